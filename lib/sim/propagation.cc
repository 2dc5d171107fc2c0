// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/propagation.h"

#include "dsp/phase_ramp.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::sim {

namespace {
constexpr int fractions = 1024;
constexpr int span = 2 * dsp::interpolator_half_span;

//! The extra delay of an antenna, so that the earliest has none.
double skew_of(int antenna, int antennas, double skew)
{
    return skew >= 0 ? antenna * skew : (antenna - antennas + 1) * skew;
}
} // namespace

propagation::propagation(const propagation_settings& settings)
    : d_settings(settings), d_fading(settings.profile,
                                     settings.tx_antennas,
                                     settings.rx_antennas,
                                     settings.doppler,
                                     settings.seed),
      d_rotation(segment), d_filtered(segment), d_sum(segment)
{
    const double longest =
        dsp::samples_per_chip * *std::max_element(settings.profile.delays.begin(),
                                                  settings.profile.delays.end()) +
        std::fabs(settings.tx_skew) * (settings.tx_antennas - 1) +
        std::fabs(settings.rx_skew) * (settings.rx_antennas - 1);
    d_history = int(longest) + dsp::interpolator_half_span + 3;
    d_taps.resize(d_history + lookahead());
    d_part.resize(d_taps.size());
    for (int i = 0; i < fractions * span; i++) {
        const int fraction = i / span;
        d_kernel.push_back(float(dsp::interpolation_kernel(
            i % span + 1 - dsp::interpolator_half_span - double(fraction) / fractions)));
    }
}

int propagation::lookahead() { return dsp::interpolator_half_span + 3; }

void propagation::render(const cf* const* input,
                         int64_t input_start,
                         const sampling_grid& grid,
                         int first,
                         int count,
                         cf* const* out)
{
    const double position = grid.position + (grid.step - 1) * segment / 2;
    const int64_t origin =
        int64_t(std::floor(position)) - d_history + 1; // The input under tap 0.
    const cf* gain = d_fading.gains_at(position).data();
    dsp::fill_phasors(d_rotation.data(), segment, grid.phase, grid.phase_step);
    for (int r = 0; r < d_settings.rx_antennas; r++) {
        zero(d_sum.data(), segment);
        for (int t = 0; t < d_settings.tx_antennas; t++) {
            const double skew = skew_of(t, d_settings.tx_antennas, d_settings.tx_skew) +
                                skew_of(r, d_settings.rx_antennas, d_settings.rx_skew);
            std::fill(d_taps.begin(), d_taps.end(), cf());
            for (const double delay : d_settings.profile.delays) {
                const auto ticks = int(std::lround(
                    (position - double(origin) - dsp::samples_per_chip * delay - skew) *
                    fractions));
                cf* taps = &d_taps[ticks / fractions + 1 - dsp::interpolator_half_span];
                for (int k = 0; k < span; k++) {
                    taps[k] += *gain * d_kernel[ticks % fractions * span + k];
                }
                gain++;
            }
            // Complex taps are two real filters, over the taps that are not zero.
            const auto nonzero = [](cf tap) { return tap != cf(); };
            const auto low = std::find_if(d_taps.begin(), d_taps.end(), nonzero);
            const auto length = int(std::max<ptrdiff_t>(
                std::find_if(d_taps.rbegin(), d_taps.rend(), nonzero).base() - low, 0));
            for (const cf unit : { cf(1, 0), cf(0, 1) }) {
                std::transform(low, low + length, d_part.begin(),
                               [=](cf tap) { return (tap * std::conj(unit)).real(); });
                dsp::filter(d_filtered.data(),
                            input[t] + (origin + first - input_start) +
                                (low - d_taps.begin()),
                            d_part.data(), length, count, false);
                dsp::add_scaled(&d_sum[first], d_filtered.data(), unit, count);
            }
        }
        // The whole segment, since VOLK rounds differently at the end of a run.
        dsp::multiply(d_sum.data(), d_sum.data(), d_rotation.data(), segment);
        std::copy_n(&d_sum[first], count, out[r]);
    }
}

} // namespace gr::stcdma::sim
