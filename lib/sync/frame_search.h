// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/acquisition.h"
#include "sync/filtered_samples.h"
#include "sync/interference_detector.h"

namespace gr::stcdma::sync {

//! What was heard while no frame was being received.
struct search_counters {
    uint64_t samples = 0;
    uint64_t crowded_samples = 0; //!< Samples in which a foreign signal was suppressed.
    uint64_t other_cell = 0;      //!< Preambles of other cells.
    uint64_t off_frequency = 0;   //!< Preambles of this cell, too far off to be followed.
};

/*!
 * Looks for the next frame, one interval of samples at a time.
 *
 * It always searches the plain samples first. Unless the air is clean, it then searches
 * the same interval behind a suppressor. That second search can add a frame, but hides
 * none in white noise: a frame in the plain samples is at most held until the second
 * search has seen it.
 */
class frame_search
{
public:
    //! Samples before the search's position that the buffer must keep, and that precede
    //! the stream.
    static constexpr int history = 4096;

    frame_search(int cell, int antennas, interference_detector& interference);

    //! Looks from this sample on, but never again at a preamble that it has found.
    void restart(int64_t position);
    //! After a header that failed: makes find() give the other search's view of that
    //! preamble, if it has one. False if there is no other view to try.
    bool retry();
    //! The next frame. Empty if the search needs more samples, or has searched `until` in
    //! all. It flips the buffer's spectrum if I and Q are swapped.
    std::optional<frame_lock> find(dsp::sample_buffer& samples, uint64_t until);
    //! While a frame is being received, looks for a stronger frame that starts between
    //! these samples.
    std::optional<frame_lock>
    find_rival(const dsp::sample_buffer& samples, int64_t first, int64_t end);
    //! Notes that the latest frame's header was valid, at this CFO.
    void confirm(double cfo);

    int64_t oldest_needed() const;
    const search_counters& counters() const { return d_counters; }

private:
    //! What retry() can still do for the latest frame.
    enum class second_try { none, suppressed, plain };

    //! Whether I and Q are the right way round. A flip is undone unless a header follows.
    enum class spectrum { unknown, on_trial, refuted, confirmed };

    void rewind(int64_t position);
    void start_suppressor(int64_t position);
    void hold(const frame_lock& lock);
    //! Whether a test has found a frame, or one that flipping will show. Other outcomes
    //! are counted.
    bool is_frame(const frame_lock& lock);
    std::optional<frame_lock> search_plain(const dsp::sample_buffer& samples);
    std::optional<frame_lock> search_suppressed(const dsp::sample_buffer& samples);
    std::optional<frame_lock> finish_interval(const dsp::sample_buffer& samples);

    interference_detector& d_interference;
    preamble_detector d_plain_detector, d_suppressed_detector, d_rival_detector;
    acquisition d_acquisition;
    filtered_samples d_suppressed;

    int64_t d_floor = 0; // The search never goes back before this sample.
    int64_t d_interval_end = 0;
    int d_intervals = 0; // Intervals searched since the restart.
    //! The plain search's result, while it waits for the suppressed search.
    std::optional<frame_lock> d_held;
    spectrum d_spectrum = spectrum::unknown;
    second_try d_second_try = second_try::none;

    int64_t d_found = -history;       // The latest frame's preamble.
    int64_t d_rival_frame = -history; // The frame that d_rival_detector is scanning.
    int64_t d_flipped = -history;     // The preamble that last flipped the spectrum.
    int64_t d_counted = 0;            // The end of the samples in the counters.
    search_counters d_counters;
};

} // namespace gr::stcdma::sync
