// SPDX-License-Identifier: GPL-3.0-or-later
// The module with one more folder, toy/, and one more line in its table of waveforms.
#define BOOST_TEST_MODULE toy_waveform
#include "lab/trial.h"
#include <gnuradio/stcdma/stcdma.h>

#include <boost/test/unit_test.hpp>
#include <gnuradio/top_block.h>

#include <cmath>

namespace gr::stcdma {

BOOST_AUTO_TEST_CASE(the_toy_carries_packets_over_the_link)
{
    link_config config = link_config::preset("toy");
    config.users = 2;
    const auto transmitter = downlink_tx::make(config);
    dsp::random_source random(1);
    std::vector<bytes> sent[2];
    for (int i = 0; i < 60; i++) {
        bytes& packet = sent[i % 2].emplace_back(1 + random() % 900);
        std::generate(packet.begin(), packet.end(), std::ref(random));
        BOOST_REQUIRE(transmitter->send(packet, i % 2));
    }
    transmitter->close();
    const auto channel = mimo_channel::make("awgn", 12, 9e3, 5);
    const auto receiver =
        downlink_rx::make(link_config()); // It learns of the toy from the header.
    const auto sink = packet_sink::make();
    const auto graph = gr::make_top_block("toy");
    for (int antenna = 0; antenna < 2; antenna++) {
        graph->connect(transmitter, antenna, channel, antenna);
        graph->connect(channel, antenna, receiver, antenna);
    }
    graph->msg_connect(receiver, "packets", sink, "packets");
    graph->run();

    std::vector<bytes> arrived[2];
    for (pmt::pmt_t pdu = sink->pop(); !pmt::is_null(pdu); pdu = sink->pop()) {
        const auto field = [&](const char* name) {
            return pmt::dict_ref(pmt::car(pdu), pmt::intern(name), pmt::PMT_NIL);
        };
        BOOST_REQUIRE(pmt::symbol_to_string(field("waveform")) == "toy");
        arrived[pmt::to_long(field("user"))].push_back(
            pmt::u8vector_elements(pmt::cdr(pdu)));
    }
    BOOST_TEST((arrived[0] == sent[0] && arrived[1] == sent[1]));
}

BOOST_AUTO_TEST_CASE(the_toy_runs_in_the_lab_as_theory_says)
{
    lab::trial trial({ link_config::preset("toy", "paper"), "toy", "rake" }, { "awgn" });
    constexpr int bursts = 50;
    constexpr double snr_db = 7;
    double errors = 0;
    for (int burst = 0; burst < bursts; burst++) {
        errors += trial.run(snr_db, 1, burst);
    }
    // The lab's SNR counts both transmit antennas, and the toy leaves one silent.
    const double theory = 0.5 * std::erfc(std::sqrt(std::pow(10, snr_db / 10) / 2));
    BOOST_TEST(errors / bursts / trial.bits() == theory,
               boost::test_tools::tolerance(0.05));
}

} // namespace gr::stcdma
