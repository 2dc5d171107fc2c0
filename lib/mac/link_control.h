// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/channel_predictor.h"
#include "mac/mode_selector.h"

namespace gr::stcdma::mac {

//! What an end made of the latest frame that it heard. All levels are in dB.
struct link_quality {
    float open_loop = 0; //!< The SINR that the channel's forecast promises to one stream.
    float excess =
        0; //!< Of that frame's first stream, over what its own channel promised.
    float doubt = 0;  //!< The forecast's error, over the channel's power.
    float noise = 0;  //!< These three are over the signal's power.
    float change = 0; //!< Of the channel, in the time of a standard slot.
    float echoes = 0; //!< Beyond a standard guard.
    //! For one and for two streams of the adaptive waveform, if they were asked for.
    std::optional<std::array<mode_selector::precoding, 2>> streams;
};

//! Which blocks have arrived.
struct acknowledgement {
    static constexpr size_t most_runs = 32;
    uint32_t next = 0; //!< The first that is missing.
    //! From there on, the lengths of the runs that are missing and that have arrived, in
    //! turn.
    std::vector<int> runs;
    bool complete = true; //!< False if more runs would have followed.
};

//! Which frames were decoded, whether or not their blocks were right.
struct frames_heard {
    static constexpr int remembered = 16;
    int latest = 0;  //!< Its sequence number.
    int earlier = 0; //!< Bit i stands for the frame i + 1 before it.
};

//! What an end wants the other to report, beside the link_quality that it always does.
struct report_request {
    bool streams = false; //!< The SINRs of the adaptive waveform.
    bool channel = false; //!< The forecast itself.
    double horizon = 0;   //!< How far ahead all is to be forecast, in seconds.
};

//! The first packet of each frame of a two-way link. docs/frame-format.md has its fields.
struct link_control {
    bool from_base = true;
    int terminal = 0;
    uint32_t sender = 0, echo = 0; //!< As in link_session.
    bool poll = false;             //!< Asks for an answer.
    uint32_t oldest = 0;           //!< No block before this one will be sent again.
    acknowledgement blocks;
    report_request request;
    std::optional<frames_heard> frames;
    std::optional<link_quality> quality;
    std::optional<channel_forecast> forecast;
};

//! Levels and taps are rounded, and only a forecast's strongest delays are kept.
bytes pack_control(const link_control& control);
//! Empty unless every field is there and in range.
std::optional<link_control> parse_control(const bytes& packet);

} // namespace gr::stcdma::mac
