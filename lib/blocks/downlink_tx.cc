// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/station_block.h"
#include "waveforms/config_change.h"
#include <gnuradio/stcdma/downlink_tx.h>

namespace gr::stcdma {

namespace {
class downlink_tx_impl final : public downlink_tx
{
public:
    explicit downlink_tx_impl(std::shared_ptr<transmitter_block> inner)
        : gr::hier_block2("downlink_tx", complex_ports(0), inner->output_signature()),
          d_inner(std::move(inner))
    {
        for (int port = 0; port < output_signature()->max_streams(); port++) {
            connect(d_inner, port, self(), port);
        }
        for (const auto& port : { keys().packets, keys().feedback, keys().command }) {
            message_port_register_hier_in(port);
            msg_connect(unowned(this), port, d_inner, port);
        }
        message_port_register_hier_out(keys().demand);
        msg_connect(d_inner, keys().demand, unowned(this), keys().demand);
    }

    bool send(const bytes& packet,
              int user,
              double timeout,
              const std::string& modulation,
              const std::string& code_rate) override
    {
        return d_inner->queue_packet({ user, packet, modulation, code_rate }, timeout);
    }
    void set_modulation(const std::string& value) override
    {
        d_inner->set_modulation(value);
    }
    void set_code_rate(const std::string& value) override
    {
        d_inner->set_code_rate(value);
    }
    void set_users(int users) override { d_inner->set_users(users); }
    void set_config(const link_config& config) override { d_inner->set_config(config); }
    void set_waveform(const std::string& value) override
    {
        d_inner->change({ { "waveform", value } });
    }
    void close() override { d_inner->end_packets(); }
    counter_map counters() const override { return d_inner->totals(); }

private:
    std::shared_ptr<transmitter_block> d_inner;
};
} // namespace

downlink_tx::sptr downlink_tx::make(const link_config& config,
                                    int lead_in,
                                    int queue_depth,
                                    double patience,
                                    int senders,
                                    bool fill_idle,
                                    double max_delay)
{
    frame::require_link(config, "downlink_tx");
    if (const link_config sent = waveforms::sendable(config);
        sent.waveform != config.waveform && !frame::has_named_profile(config)) {
        gr::logger("downlink_tx")
            .warn("without feedback {} is sent as {}, in the dimensions of its profile: "
                  "spreading_factor, guard_length and the other dimensions are not used",
                  config.waveform, sent.waveform);
    }
    return gnuradio::make_block_sptr<downlink_tx_impl>(
        gnuradio::make_block_sptr<transmitter_block>(
            waveforms::sendable(config), lead_in,
            mac::station_settings{ queue_depth, max_delay, patience, senders },
            fill_idle));
}

} // namespace gr::stcdma
