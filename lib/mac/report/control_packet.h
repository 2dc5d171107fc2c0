// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/report/csi_report.h"

namespace gr::stcdma::mac {

//! A selective acknowledgement of transport blocks.
struct acknowledgement {
    static constexpr size_t most_runs = 32;
    uint32_t next = 0; //!< The first block that is missing.
    //! From `next` on, the lengths of the runs of missing and of arrived blocks, in turn.
    std::vector<int> runs;
    bool complete = true; //!< False if more runs would have followed.
};

//! Which frames were decoded, whether or not their blocks were right.
struct frames_heard {
    static constexpr int remembered = 16;
    int latest = 0;  //!< The sequence number of the latest frame.
    int earlier = 0; //!< Bit i stands for the frame i + 1 before the latest.
};

//! The first packet of each frame of a two-way link, which carries the CSI report over
//! the air. docs/frame-format.md has the fields.
struct control_packet {
    bool from_base = true;
    int terminal = 0;
    uint32_t sender = 0, echo = 0; //!< The names in the session.
    bool poll = false;             //!< Asks for an answer.
    uint32_t oldest = 0;           //!< No block before this one will be sent again.
    acknowledgement blocks;
    report_request request;
    std::optional<frames_heard> frames;
    csi_report report; //!< On the latest frame heard. Empty before the first.
};

//! Levels and taps are rounded, and only a forecast's strongest delays are kept.
bytes pack_control(control_packet control);
//! Empty unless every field is there and in range.
std::optional<control_packet> parse_control(const bytes& packet);

} // namespace gr::stcdma::mac
