// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector_ops.h"
#include "mac/adaptation/link_adaptation.h"
#include "support.h"

namespace gr::stcdma::mac {

namespace {
link_config with_ldpc(const std::string& waveform = "scbt")
{
    link_config config = link_config::preset(waveform);
    config.fec = "ldpc";
    return config;
}

csi_report report_of(float sinr_db, float change_db = -50, float echoes_db = -50)
{
    csi_report report;
    report.quality = { sinr_db, 0, -50, -sinr_db, change_db, echoes_db };
    return report;
}

//! A block error rate that is 5% at the MCS's requirement, and falls by a decade in 1 dB.
double model_bler(const coding::transport_format& mcs, double sinr_db)
{
    return std::min(0.05 * std::pow(10, mcs.required_sinr_db() - sinr_db), 1.0);
}
} // namespace

BOOST_AUTO_TEST_CASE(the_mcs_table_gives_the_fastest_that_works)
{
    double last = 0;
    for (int step = -6 * 4; step < 30 * 4; step++) {
        const coding::transport_format mcs = highest_mcs(step / 4.0, true);
        BOOST_TEST((mcs.required_sinr_db() <= step / 4.0 && mcs.efficiency() >= last));
        last = mcs.efficiency();
    }
    BOOST_TEST(last == 8 * 11 / 12.0);
    BOOST_TEST(lowest_mcs(false).efficiency() == 0.5);
}

BOOST_AUTO_TEST_CASE(the_outer_loop_meets_its_target_however_wrong_the_reports_are)
{
    constexpr double true_sinr_db = 12;
    for (const float reported_db : { 10.0F, 12.0F, 18.0F, 45.0F }) {
        link_adaptation adaptation(with_ldpc(), {});
        double mean_bler = 0;
        double efficiency = 0;
        for (int frame = 0; frame < 600; frame++) {
            adaptation.take_report(report_of(reported_db), frame_mode::open_loop,
                                   0.015 * frame);
            const coding::transport_format mcs = adaptation.choose(false).mcs[0];
            adaptation.take_bler(frame_mode::open_loop, 0, model_bler(mcs, true_sinr_db));
            mean_bler += frame >= 200 ? model_bler(mcs, true_sinr_db) / 400 : 0;
            efficiency += frame >= 200 ? mcs.efficiency() / 400 : 0;
        }
        BOOST_TEST((mean_bler > 0.03 && mean_bler < 0.07),
                   reported_db << ": " << mean_bler);
        BOOST_TEST(efficiency >= 0.99 * highest_mcs(true_sinr_db, true).efficiency());
    }
}

BOOST_AUTO_TEST_CASE(the_fallback_of_a_precoding_link_starts_under_the_top_modulation)
{
    link_adaptation adaptation(with_ldpc("jtrd"), {});
    adaptation.take_report(report_of(35), frame_mode::open_loop, 0);
    BOOST_TEST(adaptation.choose(false).name() == "ds 64qam 11/12");
    adaptation.take_bler(frame_mode::open_loop, 0, 0);
    BOOST_TEST(adaptation.choose(false).name() == "ds 256qam 11/12");
}

BOOST_AUTO_TEST_CASE(the_outer_loop_falls_faster_when_frames_go_on_failing)
{
    outer_loop in_a_run;
    outer_loop in_turn;
    for (int frame = 0; frame < 200; frame++) {
        const bool settled = frame >= 188;
        in_a_run.update(settled && frame < 194 ? 0.5 : 0.05, 0.05, -10);
        in_turn.update(settled && frame % 2 == 0 ? 0.5 : 0.05, 0.05, -10);
    }
    BOOST_TEST(in_turn.offset_db() < 0);
    BOOST_TEST(in_a_run.offset_db() < 1.3 * in_turn.offset_db());
}

BOOST_AUTO_TEST_CASE(two_streams_are_chosen_only_if_they_carry_more)
{
    for (const auto& [second_db, streams] :
         { std::pair(-9.0F, 1), std::pair(12.0F, 2) }) {
        link_adaptation adaptation(with_ldpc(), { true, true, false });
        csi_report report = report_of(10);
        report.precodings = { { 1, 2, { 16, 0 } }, { 2, 3, { 15, second_db } } };
        adaptation.take_report(report, frame_mode::open_loop, 0);
        const frame_mode mode = adaptation.choose(false);
        BOOST_TEST((mode.streams == streams && mode.precoding_weight == 1 + streams));
        BOOST_TEST(adaptation.choose(false, 0, 1).streams == 1);
    }
}

BOOST_AUTO_TEST_CASE(the_profile_follows_the_change_and_the_echoes)
{
    using frame::profile_id;
    for (const auto& [report, profile] :
         { std::pair(report_of(20), profile_id::standard),
           std::pair(report_of(20, 0), profile_id::mobile),
           std::pair(report_of(20, -50, -8), profile_id::long_echo) }) {
        link_adaptation adaptation(with_ldpc(), { true, false, true });
        adaptation.take_report(report, frame_mode::open_loop, 0);
        BOOST_TEST((adaptation.choose(false).profile.id == profile));
    }
}

BOOST_AUTO_TEST_CASE(a_forecast_beats_the_latest_estimate_whatever_its_phase_and_gain)
{
    // Clarke's model at 5 Hz, as a sum of sinusoids on each of 4 links with 6 taps.
    constexpr int taps = 25, paths = 16;
    constexpr double horizon = 0.03;
    const auto channel_at = [](double time) {
        dsp::random_source random(4);
        cvec values(size_t(4) * taps);
        for (int i = 0; i < 24 * paths; i++) {
            const double doppler = 5 * std::cos(2 * pi * random.uniform());
            values[i % 4 * taps + 5 + i / 4 % 6] +=
                phasor(2 * pi * (doppler * time + random.uniform()));
        }
        return values;
    };
    const auto miss = [](const cvec& a, const cvec& b) {
        const auto count = int(a.size());
        return 1 - std::norm(dsp::correlate(a.data(), b.data(), count)) /
                       (dsp::energy(a.data(), count) * dsp::energy(b.data(), count));
    };
    dsp::random_source random(5);
    channel_predictor predictor;
    double held = 0, forecast = 0;
    for (int i = 0; i < 500; i++) {
        const double time = 0.004 * i;
        dsp::channel_estimate estimate{ channel_at(time), taps, 0.01F, 1, 2, 2 };
        dsp::scale(estimate.taps.data(), estimate.taps.data(),
                   float(1 + random.uniform()) * phasor(7 * random.uniform()), 4 * taps);
        random.add_noise(estimate.taps.data(), 4 * taps, estimate.tap_error);
        predictor.add(estimate, time);
        held += miss(estimate.taps, channel_at(time + horizon));
        forecast +=
            miss(predictor.predict(horizon).channel.taps, channel_at(time + horizon));
    }
    BOOST_TEST(forecast < held / 5);
    BOOST_TEST(std::abs(predictor.predict(horizon).doppler - 5) < 1);
}

} // namespace gr::stcdma::mac
