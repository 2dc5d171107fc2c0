// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/trial.h"

#include "dsp/constellation.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::sim {

int symbol_bits(const link_config& config)
{
    return dsp::modulation_bits(
        choose("modulation", config.modulation, dsp::modulation_names()));
}

trial::trial(const trial_settings& settings, const setup& sizes)
    : d_symbol_bits(symbol_bits(settings.config)), d_sent(sizes.symbols),
      d_decided(sizes.symbols), d_transmitted(sizes.tx_antennas, sizes.chips),
      d_received(settings.config.rx_antennas, sizes.chips * sizes.oversampling),
      d_setup(sizes),
      d_paths(channel_profile::parse(
          settings.channel, settings.config.sample_rate / dsp::samples_per_chip)),
      d_bits(size_t(sizes.symbols) * d_symbol_bits), d_llrs(d_bits.size()),
      d_phase(sizes.chips)
{
    require_range("passes", settings.passes, 0, waveforms::max_passes);
    for (size_t path = 0; path < d_paths.delays.size(); path++) {
        const auto tap = size_t(std::lround(d_paths.delays[path]));
        d_profile.resize(std::max(d_profile.size(), tap + 1));
        d_profile[tap] += float(d_paths.powers[path] * sizes.link_power);
    }
    require(int(d_profile.size()) <= sizes.max_taps, "channel ", settings.channel,
            " has ", d_profile.size(), " taps, but guard_length allows ", sizes.max_taps);
    d_channel.tap_count = int(d_profile.size()) * sizes.oversampling;
    d_channel.taps.resize(size_t(d_channel.tap_count) * sizes.tx_antennas *
                          d_received.count());
}

double trial::run(double snr_db, uint64_t seed, uint64_t burst)
{
    d_random = dsp::random_source(seed, burst);
    d_index = d_random() % dsp::gold_period;
    d_channel.noise = float(d_setup.energy * std::pow(10, -snr_db / 10));
    draw_channel();
    d_random.fill_bits(d_bits.data(), bits());
    dsp::map_symbols(d_bits.data(), d_sent.data(), int(d_sent.size()), d_symbol_bits);
    return simulate();
}

std::vector<double> trial::branch_powers() const
{
    std::vector<double> powers;
    for (size_t i = 0; d_paths.fades && d_symbol_bits <= 2 && i < d_channel.taps.size();
         i++) {
        const double power = d_profile[i % d_channel.tap_count / d_setup.oversampling];
        if (power > 0) {
            powers.push_back(d_bound_gain * power / (d_setup.energy * d_symbol_bits));
        }
    }
    return powers;
}

void trial::draw_channel()
{
    for (int i = 0; i < int(d_channel.taps.size()); i++) {
        const int link = i / d_channel.tap_count;
        const cf gain = d_paths.fades ? d_random.gaussian()
                                      : d_paths.fixed_gain(link / d_setup.tx_antennas,
                                                           link % d_setup.tx_antennas);
        d_channel.taps[i] =
            gain * std::sqrt(d_profile[i % d_channel.tap_count / d_setup.oversampling]);
    }
}

void trial::propagate()
{
    const int chips = d_setup.chips;
    const int phases = d_setup.oversampling;
    for (int r = 0; r < d_received.count(); r++) {
        for (int phase = 0; phase < phases; phase++) {
            cf* out = phases > 1 ? d_phase.data() : d_received[r];
            zero(out, chips);
            for (int t = 0; t < d_setup.tx_antennas; t++) {
                for (int delay = 0; delay < int(d_profile.size()); delay++) {
                    if (d_profile[delay] > 0) {
                        const cf tap = d_channel.taps[(r * d_setup.tx_antennas + t) *
                                                          d_channel.tap_count +
                                                      delay * phases + phase];
                        dsp::add_scaled(out + delay, d_transmitted[t], tap,
                                        chips - delay);
                    }
                }
            }
            for (int n = 0; phases > 1 && n < chips; n++) {
                d_received[r][n * phases + phase] = out[n];
            }
        }
        d_random.add_noise(d_received[r], chips * phases, d_channel.noise);
    }
}

double trial::count_errors(const cf* symbols)
{
    dsp::demap_symbols(symbols, d_llrs.data(), int(d_sent.size()), d_symbol_bits, 1);
    int errors = 0;
    for (size_t i = 0; i < d_bits.size(); i++) {
        errors += (d_llrs[i] < 0 ? 1 : 0) ^ d_bits[i];
    }
    return errors;
}

double trial::qpsk_error_rate(double snr) { return 0.5 * std::erfc(std::sqrt(snr / 2)); }

} // namespace gr::stcdma::sim
