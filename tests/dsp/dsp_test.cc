// SPDX-License-Identifier: GPL-3.0-or-later
#define BOOST_TEST_MODULE kernels
#include "dsp/alamouti.h"
#include "dsp/constellation.h"
#include "dsp/phase_ramp.h"
#include "dsp/pulse.h"
#include "dsp/tap_estimator.h"
#include "dsp/vector_ops.h"
#include "support.h"

namespace gr::stcdma {

BOOST_AUTO_TEST_CASE(vector_loops_match_their_formulas_at_odd_lengths)
{
    for (const int n : { 1, 3, 7, 33, 131 }) {
        const cvec a = gaussian_values(n + 40, 1);
        const cvec b = gaussian_values(n + 1, 2);
        const cf* x = a.data() + 1; // Unaligned.
        const cf* y = b.data() + 1;
        const cf factor(0.3F, -2);
        cvec out(n);
        const auto check = [&](auto formula) {
            BOOST_TEST(worst_error(out, formula) < 2e-5);
        };
        dsp::multiply_conjugate(out.data(), x, y, n);
        check([&](int i) { return x[i] * std::conj(y[i]); });
        dsp::scale(out.data(), x, factor, n);
        dsp::add_product(out.data(), x, y, n, -1);
        dsp::add_conjugate_product(out.data(), y, x, n);
        dsp::add_scaled(out.data(), y, factor, n);
        check([&](int i) {
            return (x[i] + y[i]) * factor - x[i] * y[i] + y[i] * std::conj(x[i]);
        });
        dsp::weigh(out.data(), x, floats(y), n);
        check([&](int i) { return x[i] * floats(y)[i]; });
        for (const int stride : { 1, 2, 3 }) {
            const cvec all = gaussian_values(stride * n, 4);
            for (int phase = 0; phase < stride; phase++) {
                dsp::take_every(out.data(), all.data(), stride, phase, n);
                check([&](int i) { return all[i * stride + phase]; });
            }
        }
        dsp::reverse_conjugate(out.data(), x, -1, n);
        check([&](int i) { return -std::conj(x[n - 1 - i]); });
        BOOST_TEST(std::abs(dsp::sum(x, n) - std::accumulate(x, x + n, cf())) < 1e-4);
        for (const int count : { 1, 16, 17, 35 }) {
            const cvec taps = gaussian_values(count, 3);
            dsp::filter(out.data(), x, floats(taps.data()), count, n, false);
            check([&](int i) {
                return std::inner_product(x + i, x + i + count, floats(taps.data()),
                                          cf());
            });
        }
    }
}

BOOST_AUTO_TEST_CASE(transpose_handles_every_small_shape)
{
    for (int rows = 1; rows < 11; rows++) {
        for (int columns = 1; columns < 11; columns++) {
            const cvec in = gaussian_values(rows * columns, 1);
            cvec out(in.size());
            dsp::transpose(out.data(), rows, in.data(), columns, rows, columns);
            BOOST_TEST(worst_error(out, [&](int i) {
                           return in[i % rows * columns + i / rows];
                       }) == 0);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_long_transform_is_the_dft_both_ways)
{
    for (const int size : { 2048, 4096, 8192, 16384 }) {
        const dsp::fft transform(size);
        const cvec in = gaussian_values(size + 1, 1);
        cvec forward(size), inverse(size);
        transform.forward(&in[1], forward.data()); // Unaligned.
        transform.inverse(&in[1], inverse.data());
        for (int k = 0; k < size; k += 61) {
            cd total;
            for (int n = 0; n < size; n++) {
                total += cd(in[1 + n]) * std::polar(1.0, -2 * pi * k * n / size);
            }
            BOOST_TEST(std::abs(cd(forward[k]) - total) < 2e-4);
            BOOST_TEST(std::abs(cd(inverse[(size - k) % size]) - total) < 2e-4);
        }
    }
}

BOOST_AUTO_TEST_CASE(an_order_statistic_is_what_sorting_gives)
{
    for (const int count : { 1, 2, 33, 500 }) {
        fvec values;
        for (const cf value : gaussian_values(count, 1)) {
            values.push_back(values.size() % 5 == 4 ? 0
                                                    : std::pow(std::norm(value), 9.0F));
        }
        fvec sorted = values;
        std::sort(sorted.begin(), sorted.end());
        for (int rank = 0; rank < count; rank++) {
            BOOST_TEST(dsp::order_statistic(values.data(), count, rank) == sorted[rank]);
        }
    }
}

BOOST_AUTO_TEST_CASE(many_rows_correlate_as_each_alone)
{
    const cvec values = gaussian_values(200, 1);
    for (const int count : { 1, 7, 64, 131 }) {
        for (const int terms : { 1, 4, 11 }) {
            std::vector<const cf*> rows(terms);
            std::iota(rows.begin(), rows.end(), &values[3]);
            cvec out(terms);
            dsp::correlate(out.data(), &values[50], rows.data(), terms, count);
            BOOST_TEST(worst_error(out, [&](int term) {
                           cd total;
                           for (int i = 0; i < count; i++) {
                               total += cd(values[50 + i] * std::conj(rows[term][i]));
                           }
                           return total;
                       }) < 2e-5);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_padded_transform_is_the_dft)
{
    for (const int size : { 300, 2048, 2304 }) {
        dsp::fft transform(size);
        for (const int count : { 257, 256, 33, 1 }) {
            const cvec in = gaussian_values(count, 1);
            cvec out(size);
            transform.forward_padded(in.data(), count, out.data());
            BOOST_TEST(worst_error(out, [&](int k) {
                           cd total;
                           for (int n = 0; n < count; n++) {
                               total +=
                                   cd(in[n]) * std::polar(1.0, -2 * pi * k * n / size);
                           }
                           return total;
                       }) < 5e-5);
        }
    }
}

BOOST_AUTO_TEST_CASE(soft_symbols_are_posterior_means)
{
    for (const int bits : { 1, 2, 4, 6, 8 }) {
        const dsp::point_table points = dsp::constellation_points(bits);
        BOOST_TEST(std::abs(dsp::energy(points.data(), 1 << bits) / float(1 << bits) -
                            1) < 1e-5);
        const cvec seen = gaussian_values(101, bits);
        const float variance = 0.2F;
        cvec means(seen.size());
        const float total =
            dsp::soft_symbols(seen.data(), means.data(), 101, bits, variance);
        double expected_total = 0;
        BOOST_TEST(worst_error(means, [&](int i) {
                       double weight = 0;
                       double square = 0;
                       cd mean;
                       for (int j = 0; j < 1 << bits; j++) {
                           const double p = std::exp(
                               -double(std::norm(seen[i] - points[j])) / variance);
                           weight += p;
                           mean += p * cd(points[j]);
                           square += p * std::norm(points[j]);
                       }
                       expected_total += square / weight - std::norm(mean / weight);
                       return mean / weight;
                   }) < 1e-3);
        BOOST_TEST(std::abs(total - expected_total) < 0.05);
    }
}

BOOST_AUTO_TEST_CASE(bit_metrics_point_to_the_nearest_symbol)
{
    for (const int bits : { 1, 2, 4, 6, 8 }) {
        const dsp::point_table points = dsp::constellation_points(bits);
        for (const cf seen : gaussian_values(200, 7)) {
            const auto* nearest = std::min_element(
                points.data(), points.data() + (1 << bits),
                [&](cf a, cf b) { return std::norm(seen - a) < std::norm(seen - b); });
            BOOST_TEST(std::abs(dsp::nearest_symbol(seen, bits) - *nearest) < 1e-6);
            float llrs[dsp::max_symbol_bits];
            dsp::demap_symbols(&seen, llrs, 1, bits, 1);
            for (int i = 0; i < bits; i++) {
                BOOST_TEST((llrs[i] < 0) == (((nearest - points.data()) >> i & 1) != 0));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(tap_estimator_is_exact_without_noise)
{
    constexpr int tones = 37;
    constexpr int taps = 6;
    const cvec channel = gaussian_values(2 * taps, 1);
    const cvec sent = gaussian_values(2 * tones, 2);
    cvec received(sent.size());
    for (int k = 0; k < tones; k++) {
        cf h[2];
        for (int i = 0; i < 2 * taps; i++) {
            h[i / taps] += channel[i] * phasor(-2 * pi * k * (i % taps) / tones);
        }
        received[k] = h[0] * sent[k] + h[1] * sent[tones + k];
        received[tones + k] =
            std::conj(h[1]) * sent[k] - std::conj(h[0]) * sent[tones + k];
    }
    dsp::tap_estimator estimator(tones, 1, taps);
    const cf* rows[] = { received.data() };
    estimator.add_pair(rows, 0, sent.data());
    dsp::channel_estimate estimate;
    estimator.solve(estimate);
    BOOST_TEST(worst_error(estimate.taps, [&](int i) { return channel[i]; }) < 1e-4);
    BOOST_TEST(estimate.noise < 1e-4);
}

BOOST_AUTO_TEST_CASE(a_zero_channel_gives_zero_weights_and_no_information)
{
    const float gain[3] = {};
    float weights[3] = { 1, 1, 1 };
    BOOST_TEST(dsp::alamouti_channel::mmse_weights(gain, 3, 1, 0, weights) ==
               no_information);
    BOOST_TEST(weights[1] == 0);
    BOOST_TEST(dsp::alamouti_channel::zf_weights(gain, 3, 0.1F, weights) ==
               no_information);
}

BOOST_AUTO_TEST_CASE(phase_ramp_fit_finds_phase_and_delay_on_an_uneven_spectrum)
{
    constexpr int tones = 33;
    cvec spectrum = gaussian_values(tones, 4);
    for (int k = 0; k < tones; k++) {
        spectrum[k] =
            std::norm(spectrum[k]) *
            phasor(2.5 - 2 * pi * (k <= tones / 2 ? k : k - tones) / tones * 0.37);
    }
    const dsp::phase_ramp fit = dsp::fit_phase_ramp(spectrum.data(), tones, 0.39, 0);
    BOOST_TEST(std::abs(fit.phase - 2.5) < 1e-4);
    BOOST_TEST(std::abs(fit.delay - 0.37) < 1e-4);
}

BOOST_AUTO_TEST_CASE(two_pulses_make_a_nyquist_pulse)
{
    for (int lag = 0; lag < 12; lag++) {
        double total = 0;
        for (int k = -40; k <= 40; k++) {
            total += dsp::root_raised_cosine(k / 2.0) *
                     dsp::root_raised_cosine(k / 2.0 - lag) / 2;
        }
        BOOST_TEST(std::abs(total - (lag == 0 ? 1 : 0)) < 5e-3);
    }
}

} // namespace gr::stcdma
