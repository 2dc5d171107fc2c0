// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/trial.h"

#include "dsp/constellation.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"
#include "lab/schemes.h"

#include <cmath>

namespace gr::stcdma::lab {

trial::trial(const waveforms::trial_settings& settings)
    : d_ends(make_ends(settings)), d_setup(d_ends->setup),
      d_burst(d_setup, settings.config.rx_antennas),
      d_symbol_bits(waveforms::symbol_bits(settings.config)),
      d_paths(sim::channel_profile::parse(
          settings.channel, settings.config.sample_rate / dsp::samples_per_chip)),
      d_bits(size_t(d_setup.symbols) * d_symbol_bits), d_llrs(d_bits.size()),
      d_phase(d_setup.chips)
{
    d_burst.bits = int(d_bits.size());
    for (size_t path = 0; path < d_paths.delays.size(); path++) {
        const auto tap = size_t(std::lround(d_paths.delays[path]));
        d_burst.tap_powers.resize(std::max(d_burst.tap_powers.size(), tap + 1));
        d_burst.tap_powers[tap] += float(d_paths.powers[path] * d_setup.link_power);
    }
    require(int(d_burst.tap_powers.size()) <= d_setup.max_taps, "channel ",
            settings.channel, " has ", d_burst.tap_powers.size(),
            " taps, but guard_length allows ", d_setup.max_taps);
    d_burst.channel.tap_count = int(d_burst.tap_powers.size()) * d_setup.oversampling;
    d_burst.channel.taps.resize(size_t(d_burst.channel.tap_count) * d_setup.tx_antennas *
                                d_burst.received.count());
}

double trial::run(double snr_db, uint64_t seed, uint64_t burst)
{
    d_burst.random = dsp::random_source(seed, burst);
    d_burst.index = d_burst.random() % dsp::gold_period;
    d_burst.channel.noise = float(d_setup.energy * std::pow(10, -snr_db / 10));
    draw_channel();
    d_burst.random.fill_bits(d_bits.data(), bits());
    dsp::map_symbols(d_bits.data(), d_burst.sent.data(), int(d_burst.sent.size()),
                     d_symbol_bits);
    if (const auto predicted = d_ends->predict(d_burst)) {
        return *predicted;
    }
    d_ends->transmit(d_burst);
    propagate();
    d_ends->receive(d_burst);
    return count_errors();
}

std::vector<double> trial::branch_powers() const
{
    std::vector<double> powers;
    for (size_t i = 0;
         d_paths.fades && d_symbol_bits <= 2 && i < d_burst.channel.taps.size(); i++) {
        const double power =
            d_burst.tap_powers[i % d_burst.channel.tap_count / d_setup.oversampling];
        if (power > 0) {
            powers.push_back(d_setup.bound_gain * power /
                             (d_setup.energy * d_symbol_bits));
        }
    }
    return powers;
}

void trial::draw_channel()
{
    for (int i = 0; i < int(d_burst.channel.taps.size()); i++) {
        const int link = i / d_burst.channel.tap_count;
        const cf gain = d_paths.fades ? d_burst.random.gaussian()
                                      : d_paths.fixed_gain(link / d_setup.tx_antennas,
                                                           link % d_setup.tx_antennas);
        d_burst.channel.taps[i] =
            gain *
            std::sqrt(
                d_burst.tap_powers[i % d_burst.channel.tap_count / d_setup.oversampling]);
    }
}

void trial::propagate()
{
    const int chips = d_setup.chips;
    const int phases = d_setup.oversampling;
    for (int r = 0; r < d_burst.received.count(); r++) {
        for (int phase = 0; phase < phases; phase++) {
            cf* out = phases > 1 ? d_phase.data() : d_burst.received[r];
            zero(out, chips);
            for (int t = 0; t < d_setup.tx_antennas; t++) {
                for (int delay = 0; delay < int(d_burst.tap_powers.size()); delay++) {
                    if (d_burst.tap_powers[delay] > 0) {
                        const cf tap =
                            d_burst.channel.taps[(r * d_setup.tx_antennas + t) *
                                                     d_burst.channel.tap_count +
                                                 delay * phases + phase];
                        dsp::add_scaled(out + delay, d_burst.transmitted[t], tap,
                                        chips - delay);
                    }
                }
            }
            for (int n = 0; phases > 1 && n < chips; n++) {
                d_burst.received[r][n * phases + phase] = out[n];
            }
        }
        d_burst.random.add_noise(d_burst.received[r], chips * phases,
                                 d_burst.channel.noise);
    }
}

double trial::count_errors()
{
    dsp::demap_symbols(d_burst.decided.data(), d_llrs.data(), int(d_burst.sent.size()),
                       d_symbol_bits, 1);
    int errors = 0;
    for (size_t i = 0; i < d_bits.size(); i++) {
        errors += (d_llrs[i] < 0 ? 1 : 0) ^ d_bits[i];
    }
    return errors;
}

} // namespace gr::stcdma::lab
