// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/adaptation/link_adaptation.h"
#include "mac/packet_queue.h"
#include "mac/scheduler/policy.h"

namespace gr::stcdma::mac {

//! The format and the length of a link's frames.
struct frame_limits {
    //! For a one-way link. Throws if frame_slots is too large.
    explicit frame_limits(const link_config& config);
    //! For format 2, in a frame as long as `standard_slots` of a standard profile unless
    //! the configuration sets frame_slots.
    frame_limits(const link_config& config,
                 const frame::frame_profile& profile,
                 int standard_slots);

    int version = 2;
    int slots;           //!< The usual limit.
    int stretched_slots; //!< The limit for a frame that its packets would fill poorly.
};

//! The longest packet that fits a one-way frame on the fewest codes that a user can get.
//! The configuration must have no lists.
int longest_packet(const link_config& config, const coding::transport_format& mcs);

struct frame_plan {
    frame::frame_header header;
    bool complete = true; //!< The frame holds all that waits.
    double payload = 0;   //!< In bytes.
    double fill = 0;      //!< The share of the allocated symbols that packets take.
};

//! Grants each user as much as fits this many slots.
frame_plan fill_frame(const std::vector<allocation>& allocations,
                      const frame_mode& mode,
                      int version,
                      int slots);

//! The shortest frame that holds all that waits, or else the one that carries most per
//! chip. Without allocations, the frame is one slot of pilot alone.
frame::frame_header plan_frame(const std::vector<allocation>& allocations,
                               const frame_mode& mode,
                               const frame_limits& limits);

//! The codes that a one-way link's configuration fixes for a user, if any.
waveforms::code_range fixed_codes(const link_config& config, int user);

//! Gives listeners the powers and the MCS that the configuration lists for them.
void apply_user_lists(const link_config& config, std::vector<allocation>& allocations);

//! The next frame of a one-way link whose users have these queues.
frame::frame_header plan_frame(const link_config& config,
                               const std::vector<packet_queue>& queues,
                               const frame_mode& mode);

} // namespace gr::stcdma::mac
