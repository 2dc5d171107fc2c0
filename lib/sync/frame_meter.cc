// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_meter.h"

namespace gr::stcdma::sync {

void frame_meter::restart(double power_factor, double stray_echoes)
{
    *this = frame_meter(d_antennas);
    d_power_factor = power_factor;
    d_stray_echoes = stray_echoes;
}

antenna_levels::antenna_levels(const sounding_result& air,
                               const sounding_result& defended)
{
    for (int r = 0; r < max_rx_antennas; r++) {
        share[r] = air.signal[r] /
                   (defended.total_signal() + defended.channel.tap_error + 1e-30F);
        noise[r] = air.noise[r];
    }
}

void frame_meter::add_segment(int count,
                              const frame::sounding_shape& shape,
                              const burst_damage& chips,
                              const sounding_result& defended,
                              const sounding_result& raw,
                              const std::optional<antenna_levels>& air)
{
    // The first segment's sounding also stands for the preamble and the sounding after
    // that.
    const bool first = d_chips == 0;
    const int known = (first ? frame::preamble_chips + shape.tones + shape.guard : 0) +
                      shape.tones + shape.guard;
    d_chips +=
        count + shape.chips() + (first ? frame::preamble_chips + shape.chips() : 0);
    // Each segment is weighted by its length, since the first soundings come before the
    // DC estimate has settled.
    const double weight = count + shape.chips();
    d_weights += weight;
    double energy[max_rx_antennas];
    for (int r = 0; r < d_antennas; r++) {
        energy[r] = chips.energy[r] - float(count) * defended.noise[r] +
                    float(known) * defended.signal[r];
    }
    const double total = std::accumulate(energy, energy + d_antennas, 0.0);
    for (int r = 0; r < d_antennas; r++) {
        const float own_noise =
            std::min(air ? air->noise[r] : defended.noise[r], raw.noise[r]);
        d_energy[r] += air ? air->share[r] * total : energy[r];
        d_noise[r] += weight * own_noise;
        d_interference += weight * (raw.noise[r] - own_noise + chips.interference);
    }
}

void frame_meter::add_change(const sounding_result& before, const sounding_result& after)
{
    d_change += channel_change(before, after);
    d_compared += (before.total_signal() + after.total_signal()) / 2;
}

void frame_meter::report(frame_measurements& result) const
{
    double signal = 1e-30;
    for (int r = 0; r < d_antennas; r++) {
        const double power = std::max(d_power_factor * d_energy[r] / d_chips, 0.0);
        const double snr = d_noise[r] > 0 ? power / (d_noise[r] / d_weights) : 0;
        result.antenna_snr.push_back(float(snr));
        result.snr += snr / d_antennas;
        signal += power;
    }
    result.interference = d_interference / d_weights / signal;
    result.channel_change = std::max(d_change / (d_compared + 1e-30), 0.0);
    result.stray_echoes = d_stray_echoes;
}

} // namespace gr::stcdma::sync
