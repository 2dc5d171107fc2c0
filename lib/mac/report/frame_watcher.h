// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/peer.h"
#include "mac/report/csi_meter.h"

namespace gr::stcdma::mac {

//! Turns a receiver's work into the heard_frames of one end of a two-way link. A terminal
//! measures every frame of its cell, and a base station each terminal's apart.
class frame_watcher
{
public:
    frame_watcher(const link_config& config, const peer_settings& peer)
        : d_config(config), d_peer(peer)
    {
    }

    //! Makes a receiver decode only what is for this end.
    static phy::receiver_options narrow(phy::receiver_options given,
                                        const peer_settings& peer);

    //! Call it after each step of the receiver. It returns each frame once that has
    //! ended. The frame's `start` is a sample of the receiver's, for the caller to turn
    //! into a time.
    std::optional<heard_frame> watch(const phy::receiver& receiver,
                                     phy::receiver::event happened);

    //! What the other end wants measured on this terminal's link.
    void set_request(int user, const report_request& request)
    {
        d_requests.at(user) = request;
    }

private:
    link_config d_config;
    peer_settings d_peer;
    std::map<int, csi_meter> d_meters;
    std::array<report_request, frame::max_users> d_requests{};
    uint64_t d_garbled = 0;
};

} // namespace gr::stcdma::mac
