// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"

namespace gr::stcdma {

receiver_block::receiver_block(const link_config& config,
                               const phy::receiver_options& options)
    : gr::block("receiver", complex_ports(config.rx_antennas), complex_ports(0)),
      sample_block(config.sample_rate), d_user(options.user), d_kernel(config, options),
      d_reports(config)
{
    for (const auto& port : { keys().packets, keys().feedback, keys().symbols }) {
        message_port_register_out(port);
    }
}

bool receiver_block::step()
{
    using event = phy::receiver::event;
    const event happened = d_kernel.step();
    if (happened == event::needs_samples) {
        return false;
    }
    observe(d_kernel, happened);
    if (happened == event::dropped) {
        status.add(frames_message());
    } else if (happened == event::decoded) {
        status.add(publish_packets(*this, d_kernel.decoder(), d_measured));
    } else {
        if (synchronizer().slot_index() == 0 && d_kernel.slot_symbols() != nullptr) {
            publish_symbols(*this, synchronizer().header(), d_user,
                            d_kernel.slot_symbols());
        }
        if (at_last_slot()) {
            d_measured = measurements();
            const pmt::pmt_t frame = frames_message(d_measured);
            status.add(frame);
            publish_report(*this, d_kernel.config(), d_reports, frame);
        }
    }
    return true;
}

} // namespace gr::stcdma
