// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/preamble_detector.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::sync {

using namespace frame;

namespace {
constexpr int period = preamble_period * dsp::samples_per_chip;
constexpr int periods = int(preamble_signs.size());
constexpr int steps_per_period = 2;
constexpr int step = period / steps_per_period;

// On white noise the metric is exponential with unit mean, so one step in 160,000 passes.
constexpr float threshold = 12;

// A cell-averaging CFAR estimate of the metric's mean. Each step is limited, so that a
// preamble only doubles the mean before its peak.
constexpr float clutter_limit = 4;
constexpr float clutter_memory = 64; // Steps.
// A side lobe can come this long before the peak.
constexpr int patience = (periods - 1) * period;

STCDMA_SIMD void sum_step(const cf* samples, float* __restrict results)
{
    using dsp::float8;
    float8 direct{};
    float8 crossed{};
    float8 total{};
    float8 power{};
    for (int i = 0; i < step / 4; i++) {
        // Adding neighbours keeps the signal's half of the band, and little of the other
        // half's noise.
        const cf* at = samples + 4 * i;
        const float8 now = *dsp::as_float8(at) + *dsp::as_float8(at - 1);
        const float8 before =
            *dsp::as_float8(at - period) + *dsp::as_float8(at - period - 1);
        direct += now * before;
        crossed += now * STCDMA_SHUFFLE(before, before, 1, 0, 3, 2, 5, 4, 7, 6);
        total += now;
        power += now * now;
    }
    // Each result is the sum of a vector's four I values and that of its four Q values.
    int at = 0;
    for (const float8& sum : { direct, crossed, total, power }) {
        results[at++] = (sum[0] + sum[4]) + (sum[2] + sum[6]);
        results[at++] = (sum[1] + sum[5]) + (sum[3] + sum[7]);
    }
}
} // namespace

void preamble_detector::restart(int64_t position)
{
    const float clutter = d_clutter;
    *this = {};
    d_clutter = clutter;
    d_position = position;
}

int64_t preamble_detector::oldest_needed() const
{
    return d_position - patience - int64_t(periods + 4) * period;
}

float preamble_detector::advance(const dsp::sample_buffer& samples, cf& correlation)
{
    const auto ago = [this](int steps) { return (d_step - steps) % ring; };
    int live = 0;
    correlation = 0;
    for (int antenna = 0; antenna < samples.antennas(); antenna++) {
        antenna_state& state = d_antennas[antenna];
        float parts[8];
        sum_step(samples.at(antenna, d_position), parts);
        const sums now{ { parts[0] + parts[1], parts[3] - parts[2] },
                        { parts[4], parts[5] },
                        parts[6] + parts[7] };
        const sums& last = state.steps[ago(1)];
        state.steps[ago(0)] = now;

        const cf total = now.total + last.total;
        const float power = now.power + last.power;
        state.totals[ago(0)] = total;
        state.correlations[ago(0)] =
            now.lagged + last.lagged -
            total * std::conj(state.totals[ago(steps_per_period)]) / float(period);
        // The floor is above the rounding errors that DC alone leaves.
        state.powers[ago(0)] = std::max(power - std::norm(total) / period, 1e-5F * power);

        cf matched;
        float window_power = state.powers[ago(steps_per_period * (periods - 1))];
        for (int k = 1; k < periods; k++) {
            const unsigned at = ago(steps_per_period * (periods - 1 - k));
            matched += preamble_signs[k] * preamble_signs[k - 1] * state.correlations[at];
            window_power += state.powers[at];
        }
        if (window_power > 1e-30F) {
            correlation += matched * (1 / window_power);
            live++;
        }
    }
    d_position += step;
    // Until the window has filled, the pattern does not sum to zero.
    if (++d_step < steps_per_period * periods || live == 0) {
        return 0;
    }
    constexpr float noise_correlation = 1.5; // Between the sums of neighbouring samples.
    return std::norm(correlation) / noise_correlation *
           (float(period * periods * periods) / (periods - 1)) / float(live);
}

void preamble_detector::watch_power(int antennas)
{
    constexpr unsigned delay = (patience + periods * period) / step + 4;
    constexpr float jump = 2.2F;
    constexpr float smoothing = 0.125F;
    static_assert(delay < ring);
    if (d_step < delay + steps_per_period) {
        return;
    }
    float power = 0;
    for (int antenna = 0; antenna < antennas; antenna++) {
        power += d_antennas[antenna].powers[(d_step - delay) % ring];
    }
    d_jumped = d_jumped || (d_usual_power > 0 && power > jump * d_usual_power);
    d_usual_power += (d_usual_power > 0 ? smoothing : 1) * (power - d_usual_power);
}

std::optional<preamble_detector::candidate>
preamble_detector::scan(const dsp::sample_buffer& samples, int64_t end)
{
    while (d_position + step <= end) {
        cf correlation;
        const float metric = advance(samples, correlation);
        watch_power(samples.antennas());
        if (metric > 0) {
            d_clutter += (std::min(metric, clutter_limit * d_clutter) - d_clutter) /
                         clutter_memory;
            d_clutter = std::max(d_clutter, 1.0F);
        }
        const int64_t start = d_position - int64_t(periods) * period;
        if (metric > std::max(threshold, d_best_metric)) {
            d_best_metric = metric;
            d_best = { start, std::arg(correlation), metric < threshold * d_clutter / 2 };
        } else if (d_best_metric > 0 && start >= d_best.start + patience) {
            d_best_metric = 0;
            return d_best;
        }
    }
    return {};
}

} // namespace gr::stcdma::sync
