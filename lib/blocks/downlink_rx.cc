// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include <gnuradio/stcdma/downlink_rx.h>

namespace gr::stcdma {

namespace {
class downlink_rx_impl final : public downlink_rx
{
public:
    downlink_rx_impl(const link_config& config,
                     const phy::receiver_options& options,
                     real_time mode)
        : gr::hier_block2(
              "downlink_rx", complex_ports(config.rx_antennas), complex_ports(0)),
          d_inner(gnuradio::make_block_sptr<receiver_block>(config, options, mode))
    {
        for (int port = 0; port < config.rx_antennas; port++) {
            connect(self(), port, d_inner, port);
        }
        for (const auto& port :
             { keys().packets, keys().status, keys().feedback, keys().symbols }) {
            message_port_register_hier_out(port);
            msg_connect(d_inner, port, unowned(this), port);
        }
    }

    counter_map counters() const override { return d_inner->status.counters(); }
    pmt::pmt_t status() const override { return d_inner->status.status(); }

private:
    std::shared_ptr<receiver_block> d_inner;
};
} // namespace

downlink_rx::sptr downlink_rx::make(const link_config& config,
                                    int user,
                                    const std::string& receiver,
                                    int passes,
                                    bool any_waveform,
                                    bool suppression,
                                    int threads,
                                    double work_budget,
                                    const std::string& scrambler,
                                    double forgetting,
                                    const std::string& real_time)
{
    frame::require_link(config, "downlink_rx");
    phy::receiver_options options{ user,        receiver, passes,     any_waveform,
                                   suppression, threads,  work_budget };
    options.deterministic_scrambler = waveforms::is_deterministic(scrambler);
    options.forgetting = forgetting;
    return gnuradio::make_block_sptr<downlink_rx_impl>(config, options,
                                                       real_time_named(real_time));
}

} // namespace gr::stcdma
