// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/frame_planner.h"
#include "phy/transmitter.h"
#include "support.h"
#include "sync/synchronizer.h"

namespace gr::stcdma::sync {

namespace {
constexpr double slot_distance = 8496; // Chips between two soundings.

struct tracked {
    int slots = 0, dropped = 0;
    frame_measurements measured;
};

//! Follows one frame of nine slots. `gain` gives the channel at each sample.
template <class Gain>
tracked track(Gain gain)
{
    const link_config config;
    std::vector<mac::packet_queue> queues(1);
    phy::outgoing_frame frame;
    while (queues[0].size() < 100) {
        queues[0].push({ bytes(100) });
    }
    frame.header =
        mac::fill_frame({ { 0, queues.data(), 0, 15 } }, mac::frame_mode(config), 1, 9)
            .header;
    std::vector<frame::packet_place> places;
    frame::place_packets(frame.header, places);
    frame.packets.assign(places.size(), bytes(100));
    const planes sent = phy::transmitter(config, 500).whole_frame(frame);
    planes heard(2, sent.length() + 20000);
    dsp::random_source(1).add_noise(heard[0], 2 * heard.length(), 1e-4F);
    for (int n = 0; n < sent.length(); n++) {
        heard[0][n] += gain(n) * sent[0][n];
        heard[1][n] += gain(n) * sent[1][n];
    }
    synchronizer receiver(config);
    planes slot(2, receiver.max_slot_chips());
    tracked result;
    for (int done = 0; done < heard.length();) {
        const cf* rows[] = { heard[0] + done, heard[1] + done };
        done += receiver.push(rows, heard.length() - done);
        while (true) {
            const auto happened = receiver.step(slot.rows());
            if (happened == synchronizer::event::needs_samples) {
                break;
            }
            if (happened == synchronizer::event::slot) {
                result.slots++;
                result.measured = receiver.tracker().measurements();
            }
        }
    }
    result.dropped = int(receiver.counters().frames_lost);
    return result;
}
} // namespace

BOOST_AUTO_TEST_CASE(the_tracker_follows_a_carrier_that_drifts)
{
    // The frequency rises by 2e-5 cycles per sample over the frame's 156,000 samples.
    constexpr double start = 3e-3, rise = 2e-5 / 156000;
    const tracked result =
        track([](double n) { return phasor(2 * pi * n * (start + rise * n / 2)); });
    BOOST_TEST(result.slots == 9);
    BOOST_TEST(std::abs(result.measured.carrier_offset - (start + 1e-5)) < 1e-6);
    BOOST_TEST(std::abs(result.measured.clock_offset) < 1e-6);
}

BOOST_AUTO_TEST_CASE(the_tracker_gives_a_frame_up_at_the_first_missing_sounding)
{
    const tracked result =
        track([](double n) { return cf(n < 9 * slot_distance ? 1 : 0); });
    BOOST_TEST(result.slots == 4);
    BOOST_TEST(result.dropped == 1);
}

BOOST_AUTO_TEST_CASE(the_carrier_filter_averages_a_steady_oscillator)
{
    // Equal measurements after a vague start have the gains 1, 1/2 and so on, down to a
    // floor.
    carrier_filter filter;
    filter.start(1);
    for (int count = 1; count <= 8; count++) {
        filter.observe(0, 1e-4, 1000);
        BOOST_TEST(std::abs(filter.gain() - 1.0 / count) < 1e-3);
        BOOST_TEST(filter.may_have_slipped() == (count == 1));
    }
    for (int count = 0; count < 50; count++) {
        filter.observe(0, 1e-4, 1000);
    }
    BOOST_TEST(std::abs(filter.gain() - 1.0 / 9) < 1e-9);
    BOOST_TEST(filter.diffusion() == 0);
}

BOOST_AUTO_TEST_CASE(
    the_carrier_filter_takes_an_outlier_for_phase_noise_and_then_forgets_it)
{
    carrier_filter filter;
    filter.start(1e-12);
    filter.observe(0, 1e-4, slot_distance);
    filter.observe(0.5, 1e-4, slot_distance);
    BOOST_TEST(std::abs(filter.diffusion() * slot_distance - 0.25) < 1e-9);
    for (int count = 0; count < 25; count++) {
        filter.observe(0, 1e-4, slot_distance);
    }
    BOOST_TEST(filter.diffusion() == 0);
}

} // namespace gr::stcdma::sync
