// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/trial.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"
#include "lab/schemes.h"
#include "waveforms/users.h"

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
      d_users_differ(!settings.config.user_power_db.empty() ||
                     !settings.config.user_modulation.empty())
{
    lay_out(settings.config);
    d_burst.bits = int(d_user_of_bit.size());
    d_bits.resize(d_burst.bits);
    d_llrs.resize(d_burst.bits);
    d_burst.tap_powers = d_channel.delay_powers();
}

void trial::lay_out(const link_config& config)
{
    const waveforms::slot_info slot{ waveforms::dimensions(config) };
    const int listed = waveforms::listed_users(config);
    std::vector<int> user_of_code;
    for (int user = 0; user < (listed > 0 ? listed : config.data_codes); user++) {
        user_of_code.insert(user_of_code.end(),
                            listed > 0 ? waveforms::codes_of_user(config, user).count : 1,
                            user);
    }
    require(int(user_of_code.size()) == config.data_codes,
            "the users' codes must add up to data_codes");
    d_user_bits.resize(user_of_code.back() + 1);
    for (int first = 0; first < d_setup.symbols; first += d_setup.run) {
        const int code = first / d_setup.run % config.data_codes;
        const span next{ first, d_setup.run, int(d_user_of_bit.size()),
                         slot.symbol_bits[0][code], slot.amplitude(0, code) };
        if (!d_spans.empty() && d_spans.back().symbol_bits == next.symbol_bits &&
            d_spans.back().amplitude == next.amplitude) {
            d_spans.back().symbols += next.symbols;
        } else {
            d_spans.push_back(next);
        }
        const int bits = next.symbols * next.symbol_bits;
        d_user_of_bit.insert(d_user_of_bit.end(), bits, uint8_t(user_of_code[code]));
        d_user_bits[user_of_code[code]] += bits;
    }
}

double trial::run(double snr_db, uint64_t seed, uint64_t burst)
{
    d_burst.random = dsp::random_source(seed, burst);
    d_burst.index = d_burst.random() % dsp::gold_period;
    d_burst.channel.noise = d_channel.noise_variance(snr_db);
    d_channel.draws.draw(d_burst.random, d_burst.channel, d_burst.course);
    d_burst.random.fill_bits(d_bits.data(), bits());
    for (const span& one : d_spans) {
        cf* symbols = &d_burst.sent[one.first_symbol];
        dsp::map_symbols(&d_bits[one.first_bit], symbols, one.symbols, one.symbol_bits);
        dsp::scale(symbols, symbols, one.amplitude, one.symbols);
    }
    if (const auto predicted = d_ends->predict(d_burst)) {
        require(d_burst.course.empty(),
                "doppler_hz must be 0 with a formula, which holds for a still channel");
        require(!d_users_differ, "user_power_db and user_modulation must be empty with a "
                                 "formula, which holds for users that are alike");
        d_user_errors.clear();
        for (const int own : d_user_bits) {
            d_user_errors.push_back(*predicted * own / bits());
        }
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
    const bool applies = draws.table.empty() && d_symbol_bits <= 2 && !d_users_differ &&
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
    for (const span& one : d_spans) {
        cf* symbols = &d_burst.decided[one.first_symbol];
        dsp::scale(symbols, symbols, 1 / one.amplitude, one.symbols);
        dsp::demap_symbols(symbols, &d_llrs[one.first_bit], one.symbols, one.symbol_bits,
                           1);
    }
    d_user_errors.assign(d_user_bits.size(), 0);
    int errors = 0;
    for (size_t i = 0; i < d_bits.size(); i++) {
        if ((d_llrs[i] < 0 ? 1 : 0) != d_bits[i]) {
            errors++;
            d_user_errors[d_user_of_bit[i]]++;
        }
    }
    return errors;
}

} // namespace gr::stcdma::lab
