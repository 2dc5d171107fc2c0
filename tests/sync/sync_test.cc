// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse.h"
#include "support.h"
#include "sync/channel_sounder.h"
#include "sync/chip_sampler.h"
#include "sync/interference_detector.h"

namespace gr::stcdma::sync {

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
    for (const double cfo : { 0.0, 0.06, -0.07, 0.3 }) {
        const chip_clock clock{ 50 + 37.0 / 128, 2, 1.5, cfo };
        chip_sampler sampler;
        sampler.restart(0);
        sampler.measure_dc(samples, count);
        sampler.centre_filter(cfo);
        sampler.set_gain(0, 0.5F);
        cvec chips(601);
        cf* out[] = { chips.data() };
        sampler.sample(samples, clock, out, int(chips.size()));
        const double centre = std::fabs(cfo) < 0.065 ? 0 : cfo;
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

BOOST_AUTO_TEST_CASE(a_sounding_s_noise_covariance_is_that_of_its_residuals)
{
    constexpr int lags = noise_model::max_order, index = 3, cell = 7;
    const frame::sounding_shape shape = frame::header_sounding;
    const int tones = shape.tones;
    const cvec heard[] = { gaussian_values(lags + tones, 1),
                           gaussian_values(lags + tones, 2) };
    const cf* chips[] = { &heard[0][lags], &heard[1][lags] };
    noise_covariance noise;
    channel_sounder(cell, 2, shape).measure_noise(chips, index, lags, noise);

    // Each row's cyclic correlation with the sounding, outside the two antennas' taps.
    const frame::sounding_sequences sequences(cell, shape);
    std::vector<cd> sent(tones);
    for (int n = 0; n < tones; n++) {
        for (int k = 0; k < tones; k++) {
            sent[n] += cd(sequences.spectrum(index)[k]) *
                       std::polar(1.0 / tones, 2 * pi * n * k / tones);
        }
    }
    std::vector<std::vector<cd>> residuals(noise.size());
    for (int row = 0; row < noise.size(); row++) {
        for (int delay = 0; delay < tones; delay++) {
            cd sum;
            for (int n = 0; n < tones; n++) {
                sum += cd(chips[row % 2][(n + delay) % tones - row / 2]) *
                       std::conj(sent[n]);
            }
            if (delay % (tones / 2) >= shape.taps) {
                residuals[row].push_back(sum);
            }
        }
    }
    double worst = 0;
    for (int i = 0; i < noise.size(); i++) {
        for (int j = 0; j <= i; j++) {
            const cd expected = std::inner_product(
                residuals[i].begin(), residuals[i].end(), residuals[j].begin(), cd(),
                std::plus<>(), [](cd a, cd b) { return a * std::conj(b); });
            worst =
                std::max(worst, std::abs(noise.sums[i * noise.size() + j] - expected));
        }
    }
    BOOST_TEST(worst < 1e-5 * noise.observations);
}

namespace {

//! Classifies soundings that hold white noise, and whatever `add` puts on top of it.
template <class Interferer>
int count_alarms(int antennas,
                 const frame::sounding_shape& shape,
                 int count,
                 Interferer add)
{
    channel_sounder sounder(0, antennas, shape);
    dsp::random_source random(1, antennas);
    planes chips(antennas, shape.tones);
    sounding_result result;
    int alarms = 0;
    for (int i = 0; i < count; i++) {
        zero(chips[0], int(chips.all().size()));
        random.add_noise(chips[0], int(chips.all().size()), 1);
        add(chips);
        sounder.load(chips.rows());
        sounder.correlate(i);
        sounder.measure(result);
        alarms += interference_detector::classify(sounder, result, { i, 0, 0 }) !=
                          noise_kind::white
                      ? 1
                      : 0;
    }
    return alarms;
}

} // namespace

BOOST_AUTO_TEST_CASE(white_noise_is_not_taken_for_an_interferer_and_a_tone_is)
{
    const auto tone = [](planes& chips) {
        for (int r = 0; r < chips.count(); r++) {
            for (int n = 0; n < chips.length(); n++) {
                chips[r][n] += 1.5F * phasor(0.7 * n + r);
            }
        }
    };
    for (int antennas = 1; antennas <= max_rx_antennas; antennas++) {
        for (const frame::sounding_shape shape :
             { frame::header_sounding, { 128, 16, 17 } }) {
            BOOST_TEST(count_alarms(antennas, shape, 25000, [](planes&) {}) == 0);
            BOOST_TEST(count_alarms(antennas, shape, 100, tone) == 100);
        }
    }
}

BOOST_AUTO_TEST_CASE(only_a_sounding_makes_an_interferer_present)
{
    interference_detector detector(2, true);
    detector.suspect();
    BOOST_TEST((!detector.clean() && !detector.present()));
    detector.observe_interval(false);
    BOOST_TEST(!detector.clean());
    detector.observe_interval(false);
    BOOST_TEST(detector.clean());
    detector.observe_soundings(noise_kind::white, noise_kind::coloured);
    detector.suspect();
    BOOST_TEST(detector.present());
    detector.observe_soundings(noise_kind::white, noise_kind::white);
    BOOST_TEST(detector.clean());

    interference_detector off(2, false);
    off.suspect();
    off.observe_soundings(noise_kind::coloured, noise_kind::coloured);
    BOOST_TEST(off.clean());
}

} // namespace gr::stcdma::sync
