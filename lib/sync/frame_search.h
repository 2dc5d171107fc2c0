// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/acquisition.h"
#include "sync/filtered_samples.h"

namespace gr::stcdma::sync {

//! What was heard while no frame was being received.
struct search_counters {
    uint64_t samples = 0;
    uint64_t crowded_samples = 0; //!< In which a foreign signal had to be suppressed.
    uint64_t other_cell = 0;      //!< Preambles.
};

/*!
 * Looks for the next frame. It does so in the raw samples, which is quick, until a
 * candidate fails or the air seems crowded. Then it goes back, and looks behind a
 * suppressor until that finds nothing to do.
 */
class frame_search
{
public:
    //! Samples before its position that the buffer must keep, and that precede the
    //! stream.
    static constexpr int history = 4096;

    frame_search(int cell, int antennas, bool suppression);

    //! Looks from this sample on, but never again at a preamble that it has found.
    void restart(int64_t position, bool crowded);

    //! Looks at the latest frame's preamble again, behind the suppressor. False if it
    //! already has.
    bool retry();

    //! Empty if it needs more samples, or has searched `until` in all. It flips the
    //! buffer's spectrum if I and Q are swapped.
    std::optional<frame_lock> find(dsp::sample_buffer& samples, uint64_t until);

    //! While a frame is being received: a stronger one that starts between these samples.
    std::optional<frame_lock>
    find_rival(const dsp::sample_buffer& samples, int64_t first, int64_t end);

    void expect_cfo(double cfo) { d_acquisition.expect_cfo(cfo); }
    int64_t oldest_needed() const;
    const search_counters& counters() const { return d_counters; }

private:
    void rewind(int64_t position, bool crowded);
    //! False if it needs more samples.
    bool move_on(const dsp::sample_buffer& samples);

    bool d_suppression;
    preamble_detector d_detector, d_rival_detector;
    acquisition d_acquisition;
    air_probe d_probe;
    filtered_samples d_filtered;
    bool d_crowded = false;
    int64_t d_floor = 0;      // It never goes back before this.
    int64_t d_checkpoint = 0; // Where it next asks whether the air is crowded.
    int64_t d_counted = 0;    // The end of the samples in the counters.
    int d_checkpoints = 0;
    int d_quiet_chunks = 0;
    int64_t d_found = -history; // The latest frame's preamble.
    int64_t d_rival_frame =
        -history; // The frame in which d_rival_detector has been scanning.
    int64_t d_flipped =
        -history; // The preamble that last flipped the spectrum, once only.
    search_counters d_counters;
};

} // namespace gr::stcdma::sync
