// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/delivery_check.h"

namespace gr::stcdma {

delivery_check::delivery_check(file_packet_source::sptr source)
    : gr::block("delivery_check", complex_ports(0), complex_ports(0)),
      d_source(std::move(source))
{
    listen(keys().packets, [this](const pmt::pmt_t& pdu) { check(pdu); });
}

void delivery_check::check(const pmt::pmt_t& pdu)
{
    const byte_view packet = pdu_bytes(pdu);
    bool same = false;
    try {
        same =
            d_source->was_sent({ packet.data, packet.data + packet.size }, user_of(pdu));
    } catch (const std::exception& error) {
        d_logger->error("{}", printable(error.what())); // The file can no longer be read.
    }
    (same ? d_right : d_wrong)++;
    d_right_bytes += same ? packet.size : 0;
}

} // namespace gr::stcdma
