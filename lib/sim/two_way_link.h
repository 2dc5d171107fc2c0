// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/link_end.h"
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

    mac::link_end& base() { return d_base.end; }
    double now() const { return double(d_sample) / d_rate; }
    //! Lets time pass, and returns the packets that reached the terminal.
    std::vector<bytes> run(double seconds);

private:
    //! One end, and the channel into it.
    struct station {
        station(const link_config& config,
                const link_config& heard,
                const mac::end_settings& settings,
                const phy::receiver_options& options,
                const channel_settings& channel);
        mac::link_end end;
        phy::transmitter transmitter;
        phy::receiver receiver;
        mac::frame_listener listener;
        channel_stream inward;
        std::vector<std::deque<cf>> scheduled; // On each antenna, from now on.
    };
    void transmit(station& from, station& to);
    void propagate(station& from, station& to, std::vector<bytes>& delivered);

    double d_rate;
    int d_lead; // Samples.
    int64_t d_sample = 0;
    station d_base, d_terminal;
    planes d_sent, d_heard;
};

} // namespace gr::stcdma::sim
