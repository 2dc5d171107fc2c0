// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header_modem.h"
#include "sync/frame_search.h"
#include "sync/frame_tracker.h"
#include "sync/pilot_source.h"

namespace gr::stcdma::sync {

struct sync_counters {
    uint64_t frames_detected = 0;
    uint64_t headers_valid = 0;
    uint64_t frames_lost = 0; //!< Frames with a valid header that were cut short.
    //! The latest format version seen in a frame that this release cannot read.
    int unknown_version = 0;
    //! Frames with custom dimensions that are not the receiver's.
    uint64_t frames_mismatched = 0;
    bool swapped_iq = false; //!< Whether the latest frame had I and Q swapped.
    std::string mismatch;    //!< How the latest mismatched frame differed.
};

//! Finds frames in the samples of all antennas, reads their headers and delivers their
//! slots.
class synchronizer
{
public:
    enum class event {
        needs_samples,
        slot,   //!< A slot has been written.
        dropped //!< A frame was given up, or the search has long found none.
    };

    //! The synchronizer takes frames of every named profile, and of the configuration's
    //! own.
    explicit synchronizer(const link_config& config, bool suppression = true);
    synchronizer(const synchronizer&) = delete; // Its parts refer to each other.
    synchronizer& operator=(const synchronizer&) = delete;

    //! The most chips that a slot can have.
    int max_slot_chips() const { return d_max_slot_chips; }

    //! Takes as many samples as the next step can use. Null `samples` stands for silence.
    int push(const cf* const* samples, int count);

    int64_t samples_pushed() const { return d_samples.end(); }

    //! Each antenna's row of `slot` must have room for max_slot_chips().
    event step(cf* const* slot);

    //! header(), slot_index() and tracker() describe the latest slot.
    const frame::frame_header& header() const { return d_header; }
    int slot_index() const { return d_slots_done - 1; }
    const frame_tracker& tracker() const { return d_tracker; }
    void read_soundings(waveforms::raw_soundings& soundings)
    {
        d_tracker.read_soundings(soundings);
    }

    const search_counters& searched() const { return d_search.counters(); }
    const sync_counters& counters() const { return d_counters; }

private:
    enum class state { searching, reading_header, changing_sounding, reading_slots };

    bool has_samples(int64_t end);
    event search();
    void count_frame();
    void start_frame(const frame_lock& lock);
    bool read_header_block();
    bool accept(const frame::frame_header& header);
    event read_slot(cf* const* slot);
    const cf* const* pilot_chips();
    bool yields_to_rival(int64_t first);
    event drop();

    link_config d_config;
    int d_max_slot_chips;
    dsp::sample_buffer d_samples;
    interference_detector d_interference;
    frame_search d_search;
    frame_tracker d_tracker;
    frame::header_modem d_modem;
    planes d_header_chips;
    dsp::channel_estimate d_header_channel;
    state d_state = state::searching;
    int64_t d_preamble = -frame_search::history; // The latest frame's first sample.
    uint64_t d_next_report = 0; // The samples searched at the next report.
    uint64_t d_report_interval = 0;
    bool d_counted = false; // Whether frames_detected includes the latest frame.
    std::optional<pilot_source> d_pilot;
    bytes d_header_blocks;
    frame::frame_header d_header;
    int64_t d_wanted = 0; // The end of the samples that the next step needs.
    int d_slots_done = 0;
    sync_counters d_counters;
};

} // namespace gr::stcdma::sync
