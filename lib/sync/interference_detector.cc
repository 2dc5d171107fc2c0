// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/interference_detector.h"

#include <algorithm>

namespace gr::stcdma::sync {

namespace {

// Noise this far under the signal harms no modulation, and is mostly the radios' own
// distortion.
constexpr float negligible_noise = 1.6e-3F;
constexpr float most_imbalance = 3; // The ratio of two antennas' noise powers.
constexpr float hit_margin = 1.5F;  // The ratio of two soundings' powers.
constexpr int quiet_intervals_to_clean = 2;

// In white noise the correlation statistic is a sum of unit exponentials, one for each of
// its 3 to 54 terms. Such a sum passes this limit with a probability under 2e-7.
double correlation_limit(int terms)
{
    constexpr double deviations = 7;
    return terms + deviations * std::sqrt(terms + 4);
}

noise_kind kind_of(const residual_statistics& residual, float signal)
{
    const float* first = residual.noise;
    const float* end = first + max_rx_antennas;
    if (!(std::accumulate(first, end, 0.0F) > negligible_noise * signal)) {
        return noise_kind::white;
    }
    if (residual.correlation > correlation_limit(residual.terms)) {
        return noise_kind::coloured;
    }
    const float loudest = *std::max_element(first, end);
    const auto is_far_quieter = [=](float noise) {
        return noise > 0 && most_imbalance * noise < loudest;
    };
    return std::any_of(first, end, is_far_quieter) ? noise_kind::unequal
                                                   : noise_kind::white;
}

} // namespace

noise_kind interference_detector::classify(channel_sounder& sounder,
                                           const sounding_result& result,
                                           const dc_error& dc)
{
    // Most soundings pass the quick tests, and need no cleaning.
    const float signal = result.total_signal();
    if (!(result.total_noise() > negligible_noise * signal) ||
        kind_of(sounder.residual(), signal) == noise_kind::white) {
        return noise_kind::white;
    }
    return kind_of(sounder.foreign_residual(dc), signal);
}

bool interference_detector::was_hit(const sounding_result& before,
                                    const sounding_result& after)
{
    return after.total_power() > hit_margin * before.total_power();
}

void interference_detector::suspect()
{
    d_quiet_intervals = 0;
    if (d_enabled && clean()) {
        d_state = state::suspected;
    }
}

bool interference_detector::probe(const dsp::sample_buffer& samples, int64_t end)
{
    const cf* probed[max_rx_antennas];
    for (int r = 0; r < samples.antennas(); r++) {
        probed[r] = samples.at(r, end - air_probe::samples);
    }
    const bool seen = d_probe.stands_out(probed);
    if (seen) {
        suspect();
    }
    return seen;
}

void interference_detector::observe_interval(bool suppressed)
{
    d_quiet_intervals = suppressed ? 0 : d_quiet_intervals + 1;
    if (d_quiet_intervals >= quiet_intervals_to_clean) {
        d_state = state::clean;
    }
}

void interference_detector::observe_soundings(noise_kind before, noise_kind after)
{
    const bool white = before == noise_kind::white && after == noise_kind::white;
    d_state = white || !d_enabled ? state::clean : state::present;
    d_quiet_intervals = 0;
}

} // namespace gr::stcdma::sync
