// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_messages.h"
#include "blocks/sample_block.h"
#include "phy/receiver.h"
#include <gnuradio/stcdma/downlink_rx.h>

namespace gr::stcdma {

namespace {
class receiver_block final : public sample_block
{
public:
    receiver_block(const link_config& config, const phy::receiver_options& options)
        : gr::block("receiver", complex_ports(config.rx_antennas), complex_ports(0)),
          sample_block(config.sample_rate), d_config(config), d_user(options.user),
          d_kernel(config, options), d_selector(config)
    {
        for (const auto& port : { keys().packets, keys().feedback, keys().symbols }) {
            message_port_register_out(port);
        }
    }

    link_status status{ *this };

private:
    const sync::synchronizer& synchronizer() const override
    {
        return d_kernel.synchronizer();
    }
    int push(const cf* const* samples, int count) override
    {
        return d_kernel.push(samples, count);
    }

    bool step() override
    {
        using event = phy::receiver::event;
        const event happened = d_kernel.step();
        if (happened == event::dropped) {
            status.add(frames_message());
        } else if (happened == event::decoded) {
            status.add(publish_packets(*this, d_kernel.decoder(), d_measured));
        } else if (happened == event::slot) {
            if (synchronizer().slot_index() == 0 && d_kernel.slot_symbols() != nullptr) {
                publish_symbols(*this, synchronizer().header(), d_user,
                                d_kernel.slot_symbols());
            }
            if (at_last_slot()) {
                d_measured = measurements();
                const pmt::pmt_t frame = frames_message(d_measured);
                status.add(frame);
                publish_report(*this, d_config, d_selector, frame);
            }
        }
        return happened != event::needs_samples;
    }

    link_config d_config;
    int d_user;
    phy::receiver d_kernel;
    mac::mode_selector d_selector;
    pmt::pmt_t d_measured;
};

class downlink_rx_impl final : public downlink_rx
{
public:
    downlink_rx_impl(const link_config& config, const phy::receiver_options& options)
        : gr::hier_block2(
              "downlink_rx", complex_ports(config.rx_antennas), complex_ports(0)),
          d_inner(gnuradio::make_block_sptr<receiver_block>(config, options))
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
                                    bool suppression)
{
    frame::require_link(config, "downlink_rx");
    return gnuradio::make_block_sptr<downlink_rx_impl>(
        config,
        phy::receiver_options{ user, receiver, passes, any_waveform, suppression });
}

} // namespace gr::stcdma
