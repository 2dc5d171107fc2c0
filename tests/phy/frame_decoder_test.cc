// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/frame_planner.h"
#include "phy/frame_decoder.h"
#include "phy/frame_encoder.h"
#include "phy/soft_memory.h"
#include "support.h"

namespace gr::stcdma::phy {

BOOST_AUTO_TEST_CASE(a_packet_may_span_a_good_slot_and_a_far_better_one)
{
    link_config config = link_config::preset("scbt");
    config.code_rate = "3/4";
    std::vector<mac::packet_queue> queues(1);
    std::vector<bytes> sent;
    for (int i = 0; i < 12; i++) {
        queues[0].push({ sent.emplace_back(500, uint8_t(i)) });
    }
    const auto header = mac::plan_frame(config, queues, mac::frame_mode(config));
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

BOOST_AUTO_TEST_CASE(the_soft_memory_is_bounded_and_keeps_packets_apart)
{
    soft_memory memory;
    frame::packet_place place{ 0,   0, 0, 15, { 1, coding::code_id::ldpc_half },
                               500, 0, 0, 0,  2 };
    for (place.number = 0; place.number < 1000; place.number++) {
        coding::decoded_word failed;
        failed.received.columns = place.number;
        memory.update(place, failed);
    }
    place.number = 900;
    BOOST_TEST(memory.size() == soft_memory::capacity);
    BOOST_TEST(memory.earlier(place).columns == 900);
    place.packet_bytes = 501;
    BOOST_TEST(memory.earlier(place).columns == 0);
    place.packet_bytes = 500;
    place.redundancy_version = 0;
    BOOST_TEST(memory.earlier(place).columns == 0);
}

BOOST_AUTO_TEST_CASE(a_weak_packet_that_is_denied_its_first_further_pass_counts_as_shed)
{
    const link_config config;
    const waveforms::dimensions dims(config);
    std::vector<mac::packet_queue> queues(1);
    queues[0].push({ bytes(500) });
    const auto header = mac::plan_frame(config, queues, mac::frame_mode(config));
    const auto equalizer =
        dims.waveform->make_demodulator(dims, { dims.waveform->receivers.front() });
    const planes silence(2, dims.equalizer_items());
    for (const double shortfall_db : { 1, 4, 8 }) {
        frame_decoder decoder(dims, 0);
        decoder.begin(header);
        const double sinr_db =
            mac::frame_mode(config).mcs[0].required_sinr_db() - shortfall_db;
        const float variance[2] = { float(std::pow(10, -sinr_db / 10)) };
        for (int slot = 0; slot < header.slots; slot++) {
            std::fill_n(decoder.next_symbols(), config.burst_symbols(), cf(1, -1));
            decoder.add_slot(variance);
            decoder.keep_slot(silence.rows(), waveforms::slot_info(dims), 4);
        }
        // The buffer fills just after the first try.
        int looks = 0;
        const auto backlog = [&] { return looks++ > 0 ? 0.5 : 0; };
        BOOST_TEST(decoder.decode(equalizer.get(), false, INT64_MAX, backlog).at(0).shed);
    }
}

} // namespace gr::stcdma::phy
