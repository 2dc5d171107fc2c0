// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_codec.h"
#include "mac/base_station.h"
#include "support.h"

namespace gr::stcdma::mac {

using namespace frame;

BOOST_AUTO_TEST_CASE(every_planned_frame_has_a_valid_header_and_keeps_order)
{
    dsp::random_source random(1);
    for (int round = 0; round < 300; round++) {
        link_config config = link_config::preset(waveforms::waveform_names()[round % 5]);
        config.users = int(1 + random() % 15);
        config.codes = int(random() % (15 / config.users + 1));
        const auto code = int(random() % coding::code_count);
        config.fec = coding::fec_names()[code >= coding::format_1_codes ? 1 : 0];
        config.code_rate = coding::code_rate_names()[code];
        if (round % 3 == 0) { // Format 2.
            config.guard_length = 40;
        }
        const frame_scheduler scheduler(config);
        packet_queue queues(config.users);
        const uint64_t longest = uint64_t(1) << random() % 13;
        for (uint64_t i = random() % 400; i > 0; i--) {
            queues.push(int(random() % config.users),
                        bytes(round % 2 == 0 ? longest : 1 + random() % longest));
        }
        while (queues.waiting() > 0) {
            const bytes blocks =
                pack_header(scheduler.plan(queues, transmission_mode(config)));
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

BOOST_AUTO_TEST_CASE(no_frame_is_precoded_by_a_report_on_another_waveform)
{
    link_config config = link_config::preset("hsdpa");
    config.feedback = true;
    base_station station(config, {}, { [](const std::string&) {}, {} });
    phy::outgoing_frame frame;
    const auto send_and_report = [&](double now) {
        station.offer({ 0, bytes(100) }, now);
        BOOST_REQUIRE(station.next_frame(now, frame) == base_station::state::frame_ready);
        feedback_report report;
        report.sequence = frame.header.sequence;
        report.channel.resize(2, 2, 25);
        report.channel.taps.assign(size_t(4) * 25, float(frame.header.sequence));
        const bytes packed = pack_report(report);
        station.take_report(packed.data(), packed.size());
    };
    send_and_report(10);
    send_and_report(10.01);
    station.reconfigure(waveforms::commanded(config, { { "waveform", "jtrd" } }));
    send_and_report(10.02);
    BOOST_TEST(frame.packets.empty());
    station.reconfigure(
        waveforms::commanded(station.config(), { { "modulation", "16qam" } }));
    send_and_report(10.03);
    BOOST_TEST(frame.packets.size() == 2U);
    BOOST_TEST(frame.channel.taps.at(0) == cf(2));
}

namespace {
struct watched_station {
    explicit watched_station(const queue_limits& limits, int users = 1)
        : station(
              [=] {
                  link_config config;
                  config.users = users;
                  return config;
              }(),
              limits,
              { [this](const std::string& text) { warnings.push_back(text); },
                [](const auto&) { return true; } })
    {
    }

    std::vector<std::string> warnings;
    base_station station;
};
} // namespace

BOOST_AUTO_TEST_CASE(max_delay_bounds_the_air_time_of_each_user)
{
    watched_station watched({ 32768, 0.25 }, 2);
    while (watched.station.offer({ 0, bytes(1316) }, 0)) {
    }
    BOOST_TEST(watched.station.has_room(1));
    BOOST_TEST(watched.warnings.size() == 1U);
    phy::outgoing_frame frame;
    while (watched.station.next_frame(0, frame) == base_station::state::frame_ready) {
    }
    const double seconds = double(watched.station.counters()["chips"]) / 2.5e6;
    BOOST_TEST((seconds > 0.2 && seconds < 0.3));
}

BOOST_AUTO_TEST_CASE(a_source_that_outruns_the_link_is_told_within_seconds)
{
    // The link carries about 180 such packets a second.
    for (const int per_second : { 140, 240 }) {
        watched_station watched({});
        phy::outgoing_frame frame;
        double radio_free = 0;
        for (int i = 0; i < 5 * per_second; i++) {
            const double now = 100 + double(i) / per_second;
            watched.station.offer({ 0, bytes(1316) }, now);
            if (now >= radio_free && watched.station.next_frame(now, frame) ==
                                         base_station::state::frame_ready) {
                radio_free =
                    std::max(radio_free, now - 0.01) + frame.header.chips() / 2.5e6;
            }
        }
        BOOST_TEST(watched.warnings.size() == (per_second > 180 ? 1U : 0U));
    }
}

} // namespace gr::stcdma::mac
