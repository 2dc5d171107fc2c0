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

//! A terminal's buffer status report, for a base station that schedules the uplink.
struct uplink_status {
    double turnaround = 0; //!< Seconds from a frame's end until the terminal can send.
    //! The shortest frame that would be of use, and one that would hold all that waits.
    //! In the units of an uplink_window.
    int least = 0, wanted = 0;
};

//! Both ends of a two-way link need the same.
constexpr int control_version = 2;

//! A user's first packet in each frame of a two-way link, which carries the CSI report
//! over the air. docs/frame-format.md has the fields.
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
    std::optional<uplink_status> uplink = {};
};

//! Levels and taps are rounded, and only a forecast's strongest delays are kept.
bytes pack_control(control_packet control);
//! The version of a control packet of any release. Empty if it is none.
std::optional<int> version_of_control(const bytes& packet);
//! Empty unless it has our version, and every field is there and in range.
std::optional<control_packet> parse_control(const bytes& packet);

} // namespace gr::stcdma::mac
