// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/report/frame_watcher.h"
#include "mac/station.h"
#include "sim/channel_stream.h"

namespace gr::stcdma::sim {

//! A base station and its terminals, with a channel each way, on simulated time.
class two_way_link
{
public:
    //! There is a terminal for each of the `channels`, which must be resolved. Its uplink
    //! is drawn from the same model with another seed, and has the same SNR. Each frame
    //! is made `lead` seconds before its time on the air.
    two_way_link(const link_config& config,
                 const mac::adaptation& adapts,
                 const phy::receiver_options& receiver,
                 const std::vector<channel_settings>& channels,
                 double lead,
                 const std::string& policy);

    mac::station& base() { return d_base.station; }
    double now() const { return double(d_sample) / d_rate; }
    //! Lets time pass, and returns the packets that reached the terminals.
    std::vector<mac::user_packet> run(double seconds);

private:
    struct link_end {
        link_end(const link_config& config,
                 const link_config& heard,
                 const mac::peer_settings& settings,
                 const phy::receiver_options& options,
                 const std::string& policy);
        mac::station station;
        phy::transmitter transmitter;
        phy::receiver receiver;
        mac::frame_watcher watcher;
        std::vector<std::deque<cf>> scheduled; // On each antenna, from now on.
    };
    //! A terminal's two channels. The base station's noise is in the first terminal's
    //! uplink.
    struct paths {
        paths(const channel_settings& down, const channel_settings& up, float gain)
            : downlink(down), uplink(up), uplink_gain(gain)
        {
        }
        channel_stream downlink, uplink;
        float uplink_gain;
    };

    std::optional<std::pair<int64_t, frame::frame_header>> transmit(link_end& from);
    const cf* const* next_samples(link_end& from);
    int pass(channel_stream& channel, const cf* const* samples);
    void receive(link_end& to,
                 const planes& samples,
                 int count,
                 std::vector<mac::user_packet>& delivered);

    double d_rate;
    double d_clock_step; // True samples for each of a receiver's.
    int d_lead;          // Samples.
    int64_t d_sample = 0;
    link_end d_base;
    std::deque<link_end> d_terminals;
    std::deque<paths> d_paths;
    planes d_sent, d_heard, d_uplink;
};

} // namespace gr::stcdma::sim
