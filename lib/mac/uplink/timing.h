// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"

// What both ends of a scheduled uplink agree on. Times are in seconds.
namespace gr::stcdma::mac {

//! The part of each window that no frame takes: 0.5 ms for the radio to settle, and the
//! rest for the way there and back, up to about 15 km, and for errors of timing.
constexpr double uplink_guard = 0.7e-3;

//! The chips of a frame with this many slots, and with as much header as it may need.
inline int chips_for(const frame::frame_profile& profile, int slots)
{
    constexpr int header_blocks = 3;
    return frame::frame_header::overhead_chips(profile, header_blocks) +
           slots * profile.sounding_interval();
}

//! The frame that fits every window.
inline int shortest_frame_chips() { return chips_for(frame::frame_header().profile, 1); }

} // namespace gr::stcdma::mac
