// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/trial.h"

#include "dsp/constellation.h"
#include "lab/schemes.h"

#include "dsp/vector_ops.h"
#include <cmath>

namespace gr::stcdma::lab {

namespace {
sim::burst_channel channel_of(sim::channel_settings channel,
                              const link_config& config,
                              const waveforms::trial_setup& setup)
{
    channel.sample_rate = config.sample_rate;
    channel.rx_antennas = config.rx_antennas;
    return channel.for_bursts(setup);
}
} // namespace

trial::trial(const waveforms::trial_settings& settings, sim::channel_settings channel)
    : d_ends(make_ends(settings)), d_setup(d_ends->setup),
      d_burst(d_setup, settings.config.rx_antennas),
      d_symbol_bits(waveforms::symbol_bits(settings.config)),
      d_channel(channel_of(std::move(channel), settings.config, d_setup)),
      d_bits(size_t(d_setup.symbols) * d_symbol_bits), d_llrs(d_bits.size())
{
    d_burst.bits = int(d_bits.size());
    d_burst.tap_powers = d_channel.delay_powers();
}

double trial::run(double snr_db, uint64_t seed, uint64_t burst)
{
    d_burst.random = dsp::random_source(seed, burst);
    d_burst.index = d_burst.random() % dsp::gold_period;
    d_burst.channel.noise = d_channel.noise_variance(snr_db);
    d_channel.draws.draw(d_burst.random, d_burst.channel, d_burst.course);
    d_burst.random.fill_bits(d_bits.data(), bits());
    dsp::map_symbols(d_bits.data(), d_burst.sent.data(), int(d_burst.sent.size()),
                     d_symbol_bits);
    if (const auto predicted = d_ends->predict(d_burst)) {
        require(d_burst.course.empty(),
                "doppler_hz must be 0 with a formula, which holds for a still channel");
        return *predicted;
    }
    d_ends->transmit(d_burst);
    d_channel.propagate(d_burst.transmitted.rows(), d_burst.channel, d_burst.course,
                        d_burst.random, d_burst.received.rows());
    d_ends->receive(d_burst);
    return count_errors();
}

double trial::link_snr() const
{
    const cvec& received = d_burst.received.all();
    return dsp::energy(received.data(), int(received.size())) / double(received.size()) /
               d_burst.channel.noise -
           1;
}

std::vector<double> trial::branch_powers() const
{
    std::vector<double> powers;
    const sim::channel_draws& draws = d_channel.draws;
    // In time a moving channel gives further branches, and a correlated one has fewer.
    const bool applies = draws.table.empty() && d_symbol_bits <= 2 &&
                         draws.doppler == 0 && !draws.correlation.any();
    for (int i = 0; applies && i < d_channel.links() * draws.tap_count; i++) {
        const double power = draws.tap_powers[i % draws.tap_count];
        if (power > 0) {
            powers.push_back(d_setup.bound_gain * power /
                             (d_setup.energy * d_symbol_bits));
        }
    }
    return powers;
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
