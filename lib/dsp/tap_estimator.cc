// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/tap_estimator.h"

#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::dsp {

namespace {
STCDMA_SIMD void add_cross_spectra(cf* __restrict c1,
                                   cf* __restrict c2,
                                   const cf* y1,
                                   const cf* y2,
                                   const cf* x1,
                                   const cf* x2,
                                   int count)
{
    for (int k = 0; k < count; k++) {
        c1[k] += y1[k] * std::conj(x1[k]) - x2[k] * std::conj(y2[k]);
        c2[k] += y1[k] * std::conj(x2[k]) + x1[k] * std::conj(y2[k]);
    }
}

//! sum += a factor, across the columns.
inline void add_row(cd* __restrict sum, const cd* a, cd factor, int columns)
{
    for (int column = 0; column < columns; column += 2) {
        sum[column] += a[column] * factor;
        sum[column + 1] += a[column + 1] * factor;
    }
}

//! Takes the solutions, laid out [tap][column], from `order` taps to one more.
STCDMA_SIMD void extend(cd* solution,
                        const cd* right,
                        const cd* correlation,
                        const cd* predictor,
                        double error,
                        int order,
                        int columns)
{
    cd step[alamouti_antennas * max_rx_antennas];
    std::copy_n(right + order * columns, columns, step);
    for (int i = 0; i < order; i++) {
        add_row(step, solution + i * columns, -correlation[order - i], columns);
    }
    for (int i = 0; i <= order; i++) {
        add_row(solution + i * columns, step,
                std::conj(predictor[order - i]) * (1 / error), columns);
    }
}
} // namespace

void merge_estimate(channel_estimate& estimate, const channel_estimate& other)
{
    const float total = estimate.tap_error + other.tap_error;
    const float share = total > 0 ? estimate.tap_error / total : 0.5F;
    for (size_t i = 0; i < estimate.taps.size(); i++) {
        estimate.taps[i] += share * (other.taps[i] - estimate.taps[i]);
    }
    estimate.tap_error = share * other.tap_error;
}

void shrink_taps(channel_estimate& estimate)
{
    const int links = estimate.links();
    // One standard deviation above the mean power of a delay that holds only error.
    const float floor = estimate.tap_error * (float(links) + std::sqrt(float(links)));
    for (int delay = 0; delay < estimate.tap_count; delay++) {
        float power = 0;
        for (int link = 0; link < links; link++) {
            power += std::norm(estimate.taps[link * estimate.tap_count + delay]);
        }
        const float weight = power > floor ? 1 - floor / power : 0;
        for (int link = 0; link < links; link++) {
            estimate.taps[link * estimate.tap_count + delay] *= weight;
        }
    }
}

tap_estimator::tap_estimator(int tones, int rx_antennas, int tap_count)
    : d_fft(tones), d_tap_count(tap_count), d_sent_power(tones),
      d_cross(alamouti_antennas * rx_antennas, tones), d_work(2, tones),
      d_correlation(tap_count), d_predictor(tap_count),
      d_right(size_t(2) * rx_antennas * tap_count), d_solution(d_right.size())
{
}

void tap_estimator::add_pair(const cf* const* received, int offset, const cf* sent)
{
    const int tones = d_fft.size();
    add_power(d_sent_power.data(), sent, tones);
    add_power(d_sent_power.data(), sent + tones, tones);
    for (int r = 0; 2 * r < d_cross.count(); r++) {
        const cf* y = received[r] + offset;
        add_cross_spectra(d_cross[2 * r], d_cross[2 * r + 1], y, y + tones, sent,
                          sent + tones, tones);
        d_received_energy += energy(y, 2 * tones);
    }
    d_pairs++;
}

// Levinson's recursion, which takes a quarter of the time of a general factorisation
// here.
void tap_estimator::solve_toeplitz(int columns)
{
    std::fill(d_solution.begin(), d_solution.end(), cd());
    double error = d_correlation[0].real();
    d_predictor[0] = 1;
    for (int order = 0; order < d_tap_count; order++) {
        if (order > 0) {
            cd predicted;
            for (int i = 0; i < order; i++) {
                predicted += d_correlation[order - i] * d_predictor[i];
            }
            const cd reflection = -predicted / error;
            d_predictor[order] = 0;
            for (int i = 0, j = order; i <= j; i++, j--) {
                const cd low = d_predictor[i];
                const cd high = d_predictor[j];
                d_predictor[i] = low + reflection * std::conj(high);
                d_predictor[j] = high + reflection * std::conj(low);
            }
            error *= 1 - std::norm(reflection);
        }
        if (!(error > 0) || !std::isfinite(error)) {
            return; // What was sent cannot tell the later taps apart, so they stay zero.
        }
        extend(d_solution.data(), d_right.data(), d_correlation.data(),
               d_predictor.data(), error, order, columns);
    }
}

void tap_estimator::solve(channel_estimate& estimate,
                          float uncertainty,
                          float tone_energy)
{
    const int size = d_tap_count;
    const int links = d_cross.count();
    std::copy(d_sent_power.begin(), d_sent_power.end(), d_work[0]);
    d_fft.inverse(d_work[0], d_work[1]);
    const double sent_energy = d_work[1][0].real() + uncertainty * tone_energy;
    std::copy_n(d_work[1], size, d_correlation.begin());
    d_correlation[0] = sent_energy * (1 + 1e-7);
    for (int link = 0; link < links; link++) {
        d_fft.inverse(d_cross[link], d_work[1]);
        for (int l = 0; l < size; l++) {
            d_right[l * links + link] = d_work[1][l];
        }
    }
    solve_toeplitz(links);

    double residual = d_received_energy;
    for (size_t i = 0; i < d_solution.size(); i++) {
        residual -= (std::conj(d_solution[i]) * d_right[i]).real();
    }
    residual = std::max(residual, 1e-7 * d_received_energy) /
               (links * std::max(d_pairs * d_fft.size() - size, 1));
    estimate.resize(links / alamouti_antennas, alamouti_antennas, size);
    for (int link = 0; link < links; link++) {
        for (int l = 0; l < size; l++) {
            estimate.taps[link * size + l] = cf(d_solution[l * links + link]);
        }
    }
    estimate.noise = float(residual / tone_energy);
    estimate.tap_error = sent_energy > 0 ? float(residual / sent_energy) : no_information;

    std::fill(d_sent_power.begin(), d_sent_power.end(), 0.0F);
    std::fill(d_cross.all().begin(), d_cross.all().end(), cf());
    d_received_energy = 0;
    d_pairs = 0;
}

} // namespace gr::stcdma::dsp
