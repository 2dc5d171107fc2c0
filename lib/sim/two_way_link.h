// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/station.h"
#include "sim/channel_stream.h"

namespace gr::stcdma::sim {

//! A base station and a terminal with a simulated channel each way, on simulated time.
class two_way_link
{
public:
    //! `channel` must be resolved. The uplink is drawn from the same model with another
    //! seed. Each frame is made `lead` seconds before its time on the air.
    two_way_link(const link_config& config,
                 const mac::adaptation& adapts,
                 const phy::receiver_options& receiver,
                 const channel_settings& channel,

                 double lead);

    mac::station& base() { return d_base.station; }
    double now() const { return double(d_sample) / d_rate; }
    //! Lets time pass, and returns the packets that reached the terminal.
    std::vector<bytes> run(double seconds);

private:
    //! One end, and the channel into it.
    struct link_end {
        link_end(const link_config& config,
                 const link_config& heard,
                 const mac::peer_settings& settings,
                 const phy::receiver_options& options,
                 const channel_settings& channel);
        mac::station station;
        phy::transmitter transmitter;
        phy::receiver receiver;
        mac::csi_meter meter;
        channel_stream inward;
        std::vector<std::deque<cf>> scheduled; // On each antenna, from now on.
    };
    void transmit(link_end& from, link_end& to);
    void propagate(link_end& from, link_end& to, std::vector<bytes>& delivered);

    double d_rate;
    int d_lead; // Samples.
    int64_t d_sample = 0;
    link_end d_base, d_terminal;
    planes d_sent, d_heard;
};

} // namespace gr::stcdma::sim
