// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/frame_scheduler.h"
#include "phy/frame_decoder.h"
#include "phy/frame_encoder.h"
#include "support.h"

namespace gr::stcdma::phy {

BOOST_AUTO_TEST_CASE(a_packet_may_span_a_good_slot_and_a_far_better_one)
{
    link_config config = link_config::preset("scbt");
    config.code_rate = "3/4";
    mac::packet_queue queue(1);
    std::vector<bytes> sent;
    for (int i = 0; i < 12; i++) {
        queue.push(0, sent.emplace_back(500, uint8_t(i)));
    }
    const auto header =
        mac::frame_scheduler(config).plan(queue, mac::transmission_mode(config));
    frame_encoder encoder(config.cell);
    encoder.encode(header, sent);
    frame_decoder decoder(waveforms::dimensions(config), 0);
    decoder.begin(header);
    for (int slot = 0; slot < header.slots; slot++) {
        const float variance[2] = { slot % 2 == 0 ? 0.03F : 1e-4F };
        std::copy_n(encoder.slot(slot), config.burst_symbols(), decoder.next_symbols());
        decoder.add_slot(variance);
    }
    const std::vector<decoded_packet>& packets = decoder.decode(nullptr);
    BOOST_TEST(packets.size() == 12U);
    for (size_t i = 0; i < packets.size(); i++) {
        BOOST_TEST((packets[i].valid && packets[i].data == sent[i]));
    }
}

} // namespace gr::stcdma::phy
