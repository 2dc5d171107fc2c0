// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_tracker.h"
#include "link/header_modem.h"

namespace gr::stcdma::link {

struct sync_counters {
    uint64_t frames_detected = 0;
    uint64_t headers_valid = 0;
    uint64_t frames_lost = 0; //!< With a valid header, but cut short.
    int newer_version =
        0; //!< The latest format version seen that this release cannot read.
};

//! Finds frames in the samples of all antennas, reads their headers and delivers their
//! slots.
class synchronizer
{
public:
    enum class event {
        needs_samples,
        slot,   //!< A slot has been written.
        dropped //!< A frame was detected and then given up.
    };

    synchronizer(int cell, int antennas);

    //! The most chips that a slot has.
    static int max_slot_chips();

    //! Takes as many samples as the next step can use. Null `samples` stands for silence.
    int push(const cf* const* samples, int count);

    int64_t samples_pushed() const { return d_samples.end(); }

    event step(cf* const* slot);

    //! These describe the latest slot.
    const frame_header& header() const { return d_header; }
    int slot_index() const { return d_slots_done - 1; }
    const frame_tracker& tracker() const { return d_tracker; }

    const sync_counters& counters() const { return d_counters; }

private:
    enum class state { searching, acquiring, reading_header, reading_slots };

    bool has_samples(int64_t end);
    bool read_header_block();
    void resume_search();

    dsp::sample_buffer d_samples;
    preamble_detector d_detector;
    frame_tracker d_tracker;
    header_modem d_modem;
    planes d_header_chips;
    dsp::channel_estimate d_header_channel;
    state d_state = state::searching;
    preamble_detector::candidate d_candidate = {};
    bytes d_header_blocks;
    frame_header d_header;
    int64_t d_wanted = 0; // The end of the samples that the next step needs.
    int d_slots_done = 0;
    sync_counters d_counters;
};

} // namespace gr::stcdma::link
