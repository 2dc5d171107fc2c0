// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report/cable_codec.h"
#include "mac/station.h"
#include "support.h"
#include "waveforms/config_change.h"

namespace gr::stcdma::mac {

BOOST_AUTO_TEST_CASE(no_frame_is_precoded_by_a_report_on_another_waveform)
{
    link_config config = link_config::preset("hsdpa");
    config.feedback = true;
    mac::station station(config, {}, { [](const std::string&) {}, {} });
    phy::outgoing_frame frame;
    const auto send_and_report = [&](double now) {
        station.offer({ 0, bytes(100) }, now);
        BOOST_REQUIRE(station.next_frame(now, now, frame) ==
                      mac::station::state::frame_ready);
        csi_report report;
        report.precodings.emplace_back();
        dsp::channel_estimate& channel = report.forecast.emplace().channel;
        report.sequence = frame.header.sequence;
        channel.resize(2, 2, 25);
        channel.taps.assign(size_t(4) * 25, float(frame.header.sequence));
        const bytes packed = pack_report(report);
        station.take_report(packed.data(), packed.size(), 0, now);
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
    explicit watched_station(const station_settings& limits, int users = 1)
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
    mac::station station;
};
} // namespace

BOOST_AUTO_TEST_CASE(max_delay_bounds_the_air_time_of_each_user)
{
    watched_station watched({ 32768, 0.25 }, 2);
    while (watched.station.offer({ 0, bytes(1316) }, 0)) {
    }
    BOOST_TEST(watched.station.has_room({ 1, bytes(1316) }));
    BOOST_TEST(watched.warnings.size() == 1U);
    phy::outgoing_frame frame;
    while (watched.station.next_frame(0, 0, frame) == mac::station::state::frame_ready) {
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
            if (now >= radio_free && watched.station.next_frame(now, now, frame) ==
                                         mac::station::state::frame_ready) {
                radio_free =
                    std::max(radio_free, now - 0.01) + frame.header.chips() / 2.5e6;
            }
        }
        BOOST_TEST(watched.warnings.size() == (per_second > 180 ? 1U : 0U));
    }
}

BOOST_AUTO_TEST_CASE(a_policy_decides_who_is_served)
{
    struct highest_user_first final : scheduling_policy {
        std::vector<allocation> allocate(const std::vector<scheduling_request>& requests,
                                         int data_codes) override
        {
            if (requests.empty()) {
                return {};
            }
            return { { requests.back().user, requests.back().buffer, 0, data_codes } };
        }
    };
    link_config config;
    config.users = 3;
    mac::station station(config, {}, {}, std::make_unique<highest_user_first>());
    for (const int user : { 1, 0, 2 }) {
        station.offer({ user, bytes(100, uint8_t(user)) }, 0);
    }
    for (const uint8_t user : { 2, 1, 0 }) {
        phy::outgoing_frame frame;
        station.next_frame(0, 0, frame);
        BOOST_TEST((frame.packets == std::vector<bytes>{ bytes(100, user) }));
    }
}

} // namespace gr::stcdma::mac
