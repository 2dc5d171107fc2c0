// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"
#include "mac/packet_queue.h"
#include "mac/transmission_mode.h"

namespace gr::stcdma::mac {

//! How many of a profile's slots last about as long as so many of the standard profile.
int slots_as_long_as(const frame::frame_profile& profile, int standard_slots);

//! Shares the codes among the users, and decides which packets go in the next frame.
class frame_scheduler
{
public:
    explicit frame_scheduler(const link_config& config);

    /*!
     * The shortest frame that holds all that is waiting, or else the one that wastes
     * least. With nothing waiting, it is one slot of pilot alone.
     */
    frame::frame_header plan(const packet_queue& queue,
                             const transmission_mode& mode) const;

    //! The longest packet that fits a frame on the fewest codes that a user can get.
    int longest_packet(const coding::transport_format& format) const;

    //! About how many chips it takes to send what a user has waiting.
    double backlog_chips(const packet_queue& queue,
                         int user,
                         const transmission_mode& mode) const;

private:
    //! A user's codes.
    struct share {
        int user, first_code, codes;
    };
    struct candidate;

    std::vector<share> share_codes(const packet_queue& queue) const;
    candidate fill(const packet_queue& queue,
                   const std::vector<share>& shares,
                   const transmission_mode& mode,
                   int slots) const;

    frame::frame_profile d_profile;
    int d_version;
    int d_users;
    int d_codes;
    int d_frame_slots;
    int d_stretched_slots;
};

} // namespace gr::stcdma::mac
