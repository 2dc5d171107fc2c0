// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/draining_block.h"
#include "blocks/receiver_messages.h"
#include <gnuradio/stcdma/link_monitor.h>

namespace gr::stcdma {

namespace {
class link_monitor_impl final : public link_monitor, public draining_block
{
public:
    explicit link_monitor_impl(int connections)
        : gr::block("link_monitor", complex_ports(0), complex_ports(0)),
          draining_block(connections)
    {
        message_port_register_out(keys().packets);
        for (const auto& port : { keys().frames, pmt::intern("decoded") }) {
            listen(port, [this](const pmt::pmt_t& message) {
                const bool counts = pmt::is_integer(field(message, "frames_detected")) ||
                                    pmt::is_integer(field(message, "packets_valid"));
                if (expect(counts, message,
                           "the counters of frame_synchronizer or packet_decoder")) {
                    d_status.add(message);
                }
            });
        }
        listen(pmt::intern("in"),
               [this](const pmt::pmt_t& pdu) { message_port_pub(keys().packets, pdu); });
    }

    counter_map counters() const override { return d_status.counters(); }
    pmt::pmt_t status() const override { return d_status.status(); }

private:
    link_status d_status{ *this };
};
} // namespace

link_monitor::sptr link_monitor::make(int connections)
{
    require_range("connections", connections, 1, 100);
    return gnuradio::make_block_sptr<link_monitor_impl>(connections);
}

} // namespace gr::stcdma
