// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/fading.h"

#include <cmath>

namespace gr::stcdma::sim {

namespace {
constexpr int waves_per_gain = 32;
}

fading::fading(const channel_profile& profile,
               int tx_antennas,
               int rx_antennas,
               double doppler,
               uint64_t seed)
    : d_profile(profile), d_tx_antennas(tx_antennas),
      d_mixer(profile.correlation, tx_antennas, rx_antennas), d_next(seed),
      d_random(seed, 1), d_gains(profile.delays.size() * tx_antennas * rx_antennas),
      d_before(d_gains), d_after(d_gains)
{
    profile.check_antennas(tx_antennas, rx_antennas);
    require(
        profile.table.empty() || doppler == 0,
        "doppler_hz must be 0 with taps or a measured channel, which have no Doppler");
    const auto paths = int(profile.delays.size());
    for (int i = 0; i < int(d_gains.size()); i++) {
        d_gains[i] =
            profile.fixed_gain(i / paths / tx_antennas, i / paths % tx_antennas) *
            float(std::sqrt(profile.powers[i % paths]));
        for (int n = 0; profile.fades && doppler > 0 && n < waves_per_gain; n++) {
            const double arrival = pi * (n + d_random.uniform()) / waves_per_gain;
            d_waves.push_back(
                { 2 * pi * doppler * std::cos(arrival), 2 * pi * d_random.uniform() });
            d_grid = 0.01 / doppler;
        }
    }
    redraw();
}

void fading::redraw()
{
    const size_t paths = d_profile.delays.size();
    for (int link = 0; !d_profile.table.empty() && link * paths < d_gains.size();
         link++) {
        std::copy_n(d_profile.tabled(d_next, link / d_tx_antennas, link % d_tx_antennas),
                    paths, &d_gains[link * paths]);
    }
    d_next++;
    if (!d_profile.fades || moves()) {
        return;
    }
    for (size_t i = 0; i < d_gains.size(); i++) {
        d_gains[i] = d_random.gaussian() * float(std::sqrt(d_profile.powers[i % paths]));
    }
    d_mixer.mix(d_gains);
}

void fading::evaluate(double sample, cvec& gains) const
{
    for (size_t i = 0; i < gains.size(); i++) {
        cf total;
        for (size_t n = i * waves_per_gain; n < (i + 1) * waves_per_gain; n++) {
            total += phasor(d_waves[n].frequency * sample + d_waves[n].phase);
        }
        gains[i] = total * float(std::sqrt(d_profile.powers[i % d_profile.powers.size()] /
                                           waves_per_gain));
    }
    d_mixer.mix(gains);
}

const cvec& fading::gains_at(double sample)
{
    if (!moves()) {
        return d_gains;
    }
    const double place = std::floor(sample / d_grid);
    if (int64_t(place) != d_cell) {
        d_cell = int64_t(place);
        evaluate(place * d_grid, d_before);
        evaluate((place + 1) * d_grid, d_after);
    }
    const auto share = float(sample / d_grid - place);
    for (size_t i = 0; i < d_gains.size(); i++) {
        d_gains[i] = d_before[i] + share * (d_after[i] - d_before[i]);
    }
    return d_gains;
}

} // namespace gr::stcdma::sim
