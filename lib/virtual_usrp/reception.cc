// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/reception.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"
#include "virtual_usrp/streamers.h"

#include <algorithm>

namespace gr::stcdma::virtual_usrp {

namespace {
// The power of the link's signal at full load, to which the `snr` argument refers.
constexpr float reference_power = 0.073F;
constexpr float leakage_over_noise = 3;
} // namespace

sim::propagation& reception::path_from(const radio& sender)
{
    const double rate = sender.tx.rate;
    const auto found = d_paths.find({ sender.serial, rate });
    if (found != d_paths.end()) {
        return found->second;
    }
    const sim::propagation_settings settings{
        sim::channel_profile::parse(d_radio.channel, rate / dsp::samples_per_chip),
        channels,
        channels,
        d_radio.doppler / rate,
        sender.tx_skew * rate,
        d_radio.rx_skew * rate,
        d_radio.seed
    };
    return d_paths.try_emplace({ sender.serial, rate }, settings).first->second;
}

void reception::add_transmitter(const radio& sender, cf* const* out, int count)
{
    const double offset = sender.tx.ends[0].centre() * sender.clock_ratio() -
                          d_radio.rx.ends[0].centre() * d_radio.clock_ratio();
    if (sender.sent.empty() || std::fabs(offset) > d_radio.rx.rate / 2) {
        return;
    }
    sim::propagation& path = path_from(sender);
    const double start = time_of(d_radio, d_radio.rx, d_radio.read_position);
    const double period = time_of(d_radio, d_radio.rx, 1);
    const double step = sample_at(sender, sender.tx, period);
    const double position = sample_at(sender, sender.tx, start);
    const int64_t first = int64_t(position) - path.history() - 2;
    const int64_t end =
        int64_t(position + step * count) + sim::propagation::lookahead() + 4;
    bool heard = false;
    for (int t = 0; t < channels; t++) {
        d_window[t].assign(end - first, cf());
        for (const chunk& part : sender.sent) {
            const int64_t low = std::max(first, part.first);
            const int64_t high = std::min(end, part.end());
            if (low < high) {
                std::copy_n(&part.samples[t][low - part.first], high - low,
                            &d_window[t][low - first]);
                heard = true;
            }
        }
    }
    // A segment shares one fractional delay, which holds only while the two rates are
    // nearly equal.
    const bool same_rate = std::fabs(step - 1) < 1e-3;
    const int length = same_rate ? sim::propagation::segment : 1;
    const cf* const window[] = { d_window[0].data(), d_window[1].data() };
    for (int done = 0; heard && done < count; done += length) {
        const double cycles = offset * (start + done * period);
        const sim::sampling_grid grid{ position + done * step, same_rate ? step : 1,
                                       2 * pi * (cycles - std::floor(cycles)),
                                       2 * pi * offset * period };
        const int run = std::min(length, count - done);
        path.render(window, first, grid, 0, run, d_segment.rows());
        for (int r = 0; r < channels; r++) {
            dsp::add_scaled(out[r] + done, d_segment[r], r == d_radio.dead_rx ? 0 : 1,
                            run);
        }
    }
}

void reception::render(const air& medium, cf* const* out, int count)
{
    for (int r = 0; r < channels; r++) {
        zero(out[r], count);
    }
    for (const radio* sender : medium.radios) {
        add_transmitter(*sender, out, count);
    }
    const float noise = amplitude(d_radio.noise_gain) *
                        std::sqrt(dsp::samples_per_chip * reference_power);
    for (int r = 0; r < channels; r++) {
        const front_end& end = d_radio.rx.ends[r];
        d_radio.random.add_noise(out[r], count, noise * noise);
        add_lo_leakage(out[r], count, d_radio.read_position, end, d_radio.rx.rate,
                       leakage_over_noise * noise);
        const cf gain =
            amplitude(end.gain + d_radio.hardware.gain_offset - d_radio.loss) *
            phasor(-end.phase);
        std::transform(out[r], out[r] + count, out[r],
                       [gain](cf value) { return convert(gain * value); });
    }
}

} // namespace gr::stcdma::virtual_usrp
