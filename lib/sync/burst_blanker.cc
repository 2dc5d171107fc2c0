// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/burst_blanker.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::sync {

using dsp::antenna_matrix;

namespace {
// Thresholds relative to the usual power. The signal's own stretches pass the first about
// once in 10^9.
constexpr float burst_margin = 2.2F;
constexpr float edge_margin = 1.4F;

//! Adds the mean power of each of `count` stretches, and returns their energy. A call to
//! VOLK for each would take longer than its sum.
template <int Length>
STCDMA_SIMD float add_powers(float* __restrict powers, const cf* chips, int count)
{
    float total = 0;
    for (int i = 0; i < count; i++) {
        const dsp::float8* x = dsp::as_float8(chips + i * Length);
        dsp::float8 sums[4] = {};
        for (int k = 0; k < Length / 4; k++) {
            sums[k % 4] += x[k] * x[k];
        }
        const dsp::float8 sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        const float energy =
            (sum[0] + sum[4] + (sum[2] + sum[6])) + (sum[1] + sum[5] + (sum[3] + sum[7]));
        powers[i] += energy / Length;
        total += energy;
    }
    return total;
}
} // namespace

// The last stretch overlaps the one before, if need be.
void burst_blanker::measure(const cf* const* chips, int count, burst_damage& damage)
{
    d_powers.assign(ceil_div(count, stretch), 0);
    for (int r = 0; r < d_antennas; r++) {
        damage.energy[r] =
            add_powers<stretch>(d_powers.data(), chips[r], count / stretch);
        if (const int rest = count % stretch; rest > 0) {
            damage.energy[r] +=
                add_powers<stretch>(&d_powers.back(), chips[r] + count - stretch, 1) *
                float(rest) / stretch;
        }
    }
}

antenna_matrix burst_blanker::usual_covariance(const cf* const* chips, float usual) const
{
    constexpr int enough = 24;
    antenna_matrix sum(d_antennas, 1e-3 * usual);
    for (int i = 0, used = 0; i + 1 < int(d_hit.size()) && used < enough; i++) {
        if (!d_hit[i]) {
            sum.add(antenna_matrix::covariance(chips, d_antennas, i * stretch, stretch),
                    1);
            used++;
        }
    }
    antenna_matrix scaled(d_antennas);
    scaled.add(sum, usual / sum.trace());
    return scaled;
}

burst_damage burst_blanker::repair(cf* const* chips, int count, const power_range& range)
{
    burst_damage damage;
    measure(chips, count, damage);
    const auto stretches = int(d_powers.size());
    const float peak = *std::max_element(d_powers.begin(), d_powers.end());
    if (!(peak > burst_margin * range.least)) {
        return damage;
    }
    d_sorted = d_powers;
    std::nth_element(d_sorted.begin(), d_sorted.begin() + stretches / 2, d_sorted.end());
    const float usual =
        std::min(std::max(d_sorted[stretches / 2], range.least), range.most);
    if (!(usual > 0 && peak > burst_margin * usual)) {
        return damage;
    }
    d_hit.assign(stretches, false);
    for (int i = 0; i < stretches; i++) {
        d_hit[i] =
            d_powers[i] > (i > 0 && d_hit[i - 1] ? edge_margin : burst_margin) * usual;
    }
    for (int i = stretches - 2; i >= 0; i--) {
        d_hit[i] = d_hit[i] || (d_hit[i + 1] && d_powers[i] > edge_margin * usual);
    }
    const antenna_matrix signal = usual_covariance(chips, usual);
    for (int i = 0; i < stretches; i++) {
        if (!d_hit[i]) {
            continue;
        }
        // Runs are kept short, since the next burst may come from another direction.
        constexpr int longest_run = 4;
        const int first = i * stretch;
        while (i + 1 < stretches && d_hit[i + 1] &&
               (i + 1) * stretch - first < longest_run * stretch) {
            i++;
        }
        const int end = std::min((i + 1) * stretch, count);
        const int from = std::min(first, end - stretch);
        antenna_matrix total(d_antennas);
        total.add(antenna_matrix::covariance(chips, d_antennas, from, end - from), 0.9);
        total.add(signal, 0.1);
        const antenna_matrix gain = signal * total.inverse();
        const auto share = float(end - first) / float(count);
        damage.share += share;
        damage.interference +=
            share * float(std::max(total.trace() - usual, 0.0)) / float(d_antennas);
        damage.distortion += share *
                             float(std::max(usual - (gain * signal).trace(), 0.0)) /
                             float(d_antennas);
        for (int at = first; at < end; at += stretch) {
            const int length = std::min(stretch, end - at);
            for (int r = 0; r < d_antennas; r++) {
                std::copy_n(chips[r] + at, length, d_work[r]);
            }
            for (int r = 0; r < d_antennas; r++) {
                cf factors[max_rx_antennas];
                std::copy_n(&gain.values[size_t(r) * max_rx_antennas], d_antennas,
                            factors);
                dsp::mix(chips[r] + at, d_work.rows(), factors, d_antennas, length);
            }
        }
    }
    measure(chips, count, damage);
    return damage;
}

} // namespace gr::stcdma::sync
