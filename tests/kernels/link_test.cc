// SPDX-License-Identifier: GPL-3.0-or-later
#include "../fuzz/parsers.h"
#include "dsp/constellation.h"
#include "dsp/pulse.h"
#include "link/bytes.h"
#include "link/chip_sampler.h"
#include "link/feedback.h"
#include "link/file_io.h"
#include "link/frame_decoder.h"
#include "link/frame_encoder.h"
#include "link/header_fields.h"
#include "support.h"

#include <numeric>

namespace gr::stcdma::link {

BOOST_AUTO_TEST_CASE(crc_has_the_standard_check_value)
{
    BOOST_TEST(crc32(reinterpret_cast<const uint8_t*>("123456789"), 9) == 0xCBF43926U);
}

BOOST_AUTO_TEST_CASE(the_chip_sampler_is_a_matched_filter_on_any_carrier)
{
    constexpr int count = 2000;
    cvec in = gaussian_values(count, 1);
    std::for_each(in.begin(), in.end(), [](cf& value) { value += cf(3, -2); });
    const cd dc = std::accumulate(in.begin(), in.end(), cf()) / float(count);
    dsp::sample_buffer samples(1, count, 0);
    const cf* rows[] = { in.data() };
    samples.push(rows, count);
    // The filter follows the last two carriers, and stays where it is for the first two.
    for (const double turn : { 0.0, 0.06, -0.07, 0.3 }) {
        const chip_clock clock{ 50 + 37.0 / 128, 2, 1.5, turn };
        chip_sampler sampler;
        sampler.restart(0);
        sampler.measure_dc(samples, count);
        sampler.centre_filter(turn);
        sampler.set_gain(0, 0.5F);
        cvec chips(601);
        cf* out[] = { chips.data() };
        sampler.sample(samples, clock, out, int(chips.size()));
        const double centre = std::fabs(turn) < 0.065 ? 0 : turn;
        BOOST_TEST(worst_error(chips, [&](int n) {
                       const chip_clock chip = clock.after(n);
                       cd total;
                       for (int k = int(chip.position) - 20; k < chip.position + 20;
                            k++) {
                           const double lag = (k - chip.position) / 2;
                           total += (cd(in[k]) - dc) * dsp::root_raised_cosine(lag) *
                                    std::polar(0.25, -chip.phase - centre * lag);
                       }
                       return total;
                   }) < 2e-5);
    }
}

BOOST_AUTO_TEST_CASE(every_planned_frame_has_a_valid_header_and_keeps_order)
{
    dsp::random_source random(1);
    for (int round = 0; round < 300; round++) {
        link_config config = link_config::preset(waveforms::waveform_names()[round % 5]);
        config.users = int(1 + random() % 15);
        config.codes = int(random() % (15 / config.users + 1));
        config.code_rate = waveforms::code_rate_names()[random() % 4];
        frame_scheduler queues(config);
        const uint64_t longest = uint64_t(1) << random() % 13;
        for (uint64_t i = random() % 400; i > 0; i--) {
            queues.push(int(random() % config.users),
                        bytes(round % 2 == 0 ? longest : 1 + random() % longest));
        }
        while (queues.waiting() > 0) {
            const bytes blocks = pack_header(queues.plan(transmission_mode(config)));
            const auto header = parse_header(blocks.data(), blocks.size());
            BOOST_REQUIRE(header.has_value());
            std::vector<packet_place> places;
            place_packets(*header, places);
            BOOST_REQUIRE(!places.empty());
            for (const packet_place& place : places) {
                BOOST_REQUIRE(int(queues.pop(place.user).size()) == place.packet_bytes);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(a_packet_may_span_a_good_slot_and_a_far_better_one)
{
    link_config config = link_config::preset("scbt");
    config.code_rate = "3/4";
    frame_scheduler queues(config);
    for (int i = 0; i < 12; i++) {
        queues.push(0, bytes(500, uint8_t(i)));
    }
    const frame_header header = queues.plan(transmission_mode(config));
    const cvec symbols = frame_encoder(config.cell).encode(header, queues);
    frame_decoder decoder(config, 0);
    decoder.begin(header);
    for (int slot = 0; slot < header.slots; slot++) {
        const float variance[2] = { slot % 2 == 0 ? 0.03F : 1e-4F };
        decoder.add_slot(&symbols[size_t(slot) * config.burst_symbols()], variance, {});
    }
    const std::vector<decoded_packet>& packets = decoder.decode();
    BOOST_TEST(packets.size() == 12U);
    for (size_t i = 0; i < packets.size(); i++) {
        BOOST_TEST((packets[i].valid && packets[i].data == bytes(500, uint8_t(i))));
    }
}

BOOST_AUTO_TEST_CASE(a_failed_packet_that_is_fed_back_still_fails)
{
    packet_codec codec(0);
    dsp::random_source random(5);
    for (int i = 0; i < 16; i++) {
        const transport_format format{ i / 4, code_rate(i % 4) };
        const packet_place place{ 0, 0, 0, 15, format, 90, 0, format.symbols(90) };
        cvec symbols(place.symbols);
        fvec llrs(size_t(place.symbols) * format.symbol_bits());
        decoded_word words[2];
        random.add_noise(symbols.data(), place.symbols, 1);
        for (decoded_word& word : words) {
            dsp::demap_symbols(symbols.data(), llrs.data(), place.symbols,
                               format.symbol_bits(), 1);
            codec.decode(llrs.data(), place, i, word);
            codec.reencode(word, place, i, symbols.data());
            BOOST_TEST(!word.valid);
        }
        BOOST_TEST((words[1].data == words[0].data));
    }
}

BOOST_AUTO_TEST_CASE(parsers_survive_hostile_fields_under_valid_crcs)
{
    dsp::random_source random(2);
    int accepted[3] = {};
    for (int round = 0; round < 30000; round++) {
        bytes input(1 + random() % 40);
        // Small values keep many inputs legal enough to reach the code behind the checks.
        std::generate(input.begin(), input.end(), [&] {
            return random() % 3 == 0 ? random() & (round % 2 == 0 ? 0x13 : 0xFF) : 0;
        });
        input[0] = uint8_t(round % 3);
        accepted[round % 3] += exercise_parsers(input.data(), input.size()) ? 1 : 0;
    }
    BOOST_TEST(*std::min_element(accepted, accepted + 3) > 20);
}

BOOST_AUTO_TEST_CASE(a_file_is_whole_in_any_order_and_never_mixed_with_another)
{
    file_reader wanted(1, 9, 50);
    file_reader other(2, 9, 50);
    file_writer writer("", 1000);
    for (const uint64_t index : { 8, 0, 4, 2, 3, 7, 1, 6 }) {
        const bytes packet = wanted.packet(index);
        BOOST_TEST(
            (writer.add(packet.data(), packet.size()) == file_writer::outcome::stored));
        BOOST_TEST(
            (writer.add(packet.data(), packet.size()) == file_writer::outcome::repeated));
        BOOST_TEST((writer.add(other.packet(5).data(), packet.size()) ==
                    file_writer::outcome::foreign));
    }
    BOOST_TEST((writer.received().gaps(9) ==
                std::vector<std::pair<uint64_t, uint64_t>>{ { 5, 6 } }));
    BOOST_TEST(!writer.complete());
    writer.add(wanted.packet(5).data(), 66);
    BOOST_TEST(writer.complete());
    BOOST_TEST((file_writer("", 449).add(wanted.packet(5).data(), 66) ==
                file_writer::outcome::too_large));
}

BOOST_AUTO_TEST_CASE(the_gate_sends_only_on_a_fresh_report_of_the_last_frame)
{
    using action = feedback_gate::action;
    feedback_gate gate(1, 1.0);
    const auto report_on = [&](int sequence) {
        feedback_report report;
        report.sequence = sequence;
        gate.add_report(report);
    };
    BOOST_TEST((gate.next(10) == action::sound));
    gate.frame_sent(4095, false, 10);
    report_on(77); // Never sent.
    BOOST_TEST((gate.next(10.1) == action::wait));
    report_on(4095);
    BOOST_TEST((gate.next(10.1) == action::send));
    gate.frame_sent(0, true, 10.1);
    BOOST_TEST((gate.next(10.15) == action::wait));
    report_on(0);
    BOOST_TEST((gate.next(10.2) == action::send));
    BOOST_TEST((gate.next(11.2) == action::sound));
}

} // namespace gr::stcdma::link
