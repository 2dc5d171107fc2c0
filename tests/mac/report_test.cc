// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report/cable_codec.h"
#include "mac/report/control_packet.h"
#include "mac/report/feedback_gate.h"
#include "support.h"

namespace gr::stcdma::mac {

namespace {
csi_report report_on(int sequence)
{
    csi_report report;
    report.sequence = sequence;
    return report;
}
} // namespace

BOOST_AUTO_TEST_CASE(by_cable_only_a_young_report_on_the_last_data_frame_is_fresh)
{
    feedback_gate gate(1, 1.0);
    BOOST_TEST(gate.sounding_due(10));
    gate.frame_sent(4095, false, { 10 });
    gate.add_report(report_on(77), 10.05); // Never sent.
    BOOST_TEST((gate.fresh_report(10.1) == nullptr && !gate.sounding_due(10.1)));
    gate.add_report(report_on(4095), 10.1);
    BOOST_TEST(gate.fresh_report(10.1) != nullptr);
    gate.frame_sent(0, true, { 10.1 });
    BOOST_TEST(gate.fresh_report(10.15) == nullptr);
    gate.add_report(report_on(0), 10.2);
    BOOST_TEST(gate.fresh_report(10.2) != nullptr);
    BOOST_TEST((gate.fresh_report(11.15) == nullptr && gate.sounding_due(11.15)));
}

BOOST_AUTO_TEST_CASE(over_the_air_the_latest_report_is_fresh_for_a_while_after_it_arrives)
{
    feedback_gate gate(0, 0.5);
    gate.add_report(report_on(1), 3);
    gate.add_report(report_on(2), 3.1);
    BOOST_TEST(gate.fresh_report(3.55)->sequence == 2);
    BOOST_TEST(gate.fresh_report(3.65) == nullptr);
}

BOOST_AUTO_TEST_CASE(both_codecs_carry_the_report_to_their_precision)
{
    control_packet control;
    control.terminal = 5;
    control.sender = 0xFEDCBA98;
    control.blocks = { 7, { 1, 300 }, false };
    control.frames = { 4000, 0xBEEF };
    csi_report& sent = control.report;
    sent.sequence = 4000;
    sent.quality = { 12.3F, -1.2F, -20, -15, -30, -40 };
    sent.precodings = { { 1, 3, { 9.1F, 0 } }, { 2, 1, { 7.4F, 2.2F } } };
    sent.forecast = { { gaussian_values(4 * 10, 1), 10, 0, 0.1F, 2, 2 }, 0.03, 5, 0.1 };
    const cvec& taps = sent.forecast->channel.taps;

    const control_packet heard = parse_control(pack_control(control)).value();
    const csi_report& air = heard.report;
    BOOST_TEST(
        (heard.sender == control.sender && heard.blocks.runs == control.blocks.runs));
    BOOST_TEST(
        (air.user == 5 && air.sequence == 4000 && air.precodings.at(1).weight == 1));
    BOOST_TEST(air.quality.value().open_loop_sinr == 12.25);
    BOOST_TEST(air.precodings.at(1).sinr_db[1] == 2.25);
    const float* parts = floats(taps.data());
    const float peak = std::abs(*std::max_element(
        parts, parts + 80, [](float a, float b) { return std::abs(a) < std::abs(b); }));
    BOOST_TEST(worst_error(air.forecast.value().channel.taps,
                           [&](int i) { return taps[i] / peak; }) < 0.75 / 63);

    const bytes packed = pack_report(sent);
    const csi_report cable = parse_report(packed.data(), packed.size()).value();
    BOOST_TEST((cable.forecast.value().channel.taps == taps &&
                cable.precodings.at(0).weight == 3));
    BOOST_TEST(!parse_report(packed.data(), packed.size() - 1).has_value());
}

} // namespace gr::stcdma::mac
