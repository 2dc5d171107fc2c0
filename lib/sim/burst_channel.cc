// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/burst_channel.h"

#include "dsp/vector_ops.h"
#include "sim/fading.h"

namespace gr::stcdma::sim {

namespace {
void draw_moving(const channel_draws& draws,
                 uint64_t seed,
                 cvec& mean,
                 std::vector<cvec>& course)
{
    // The steps from piece to piece are then 47 dB under the channel.
    constexpr double pieces_per_cycle = 300;
    constexpr int fewest_pieces = 16;
    channel_profile paths;
    paths.correlation = draws.correlation;
    for (int tap = 0; tap < draws.tap_count; tap++) {
        if (draws.tap_powers[tap] > 0) {
            paths.delays.push_back(tap);
            paths.powers.push_back(draws.tap_powers[tap]);
        }
    }
    fading process(paths, draws.tx_antennas, draws.rx_antennas, draws.doppler, seed);
    const int pieces = std::max(int(pieces_per_cycle * draws.doppler), fewest_pieces);
    course.assign(pieces, cvec(mean.size()));
    zero(mean.data(), int(mean.size()));
    const size_t count = paths.delays.size();
    for (int piece = 0; piece < pieces; piece++) {
        const cvec& gains = process.gains_at((piece + 0.5) / pieces);
        for (size_t i = 0; i < gains.size(); i++) {
            course[piece][i / count * draws.tap_count + size_t(paths.delays[i % count])] =
                gains[i];
        }
        dsp::add_scaled(mean.data(), course[piece].data(), 1.0F / float(pieces),
                        int(mean.size()));
    }
}
} // namespace

void channel_draws::draw(dsp::random_source& random,
                         dsp::channel_estimate& channel,
                         std::vector<cvec>& course) const
{
    channel.resize(rx_antennas, tx_antennas, tap_count);
    course.clear();
    if (doppler > 0 && table.empty()) {
        draw_moving(*this, random(), channel.taps, course);
        return;
    }
    const size_t size = channel.taps.size();
    const size_t first =
        table.size() > size ? random() % (table.size() / size) * size : 0;
    for (size_t i = 0; i < size; i++) {
        channel.taps[i] = table.empty()
                              ? random.gaussian() * std::sqrt(tap_powers[i % tap_count])
                              : table[first + i];
    }
    if (table.empty()) {
        antenna_mixer(correlation, tx_antennas, rx_antennas).mix(channel.taps);
    }
}

dsp::random_source channel_draws::draw(uint64_t burst,
                                       dsp::channel_estimate& channel,
                                       std::vector<cvec>& course) const
{
    dsp::random_source random(seed, burst / bursts_per_draw);
    random(); // A trial's place in the scrambler.
    draw(random, channel, course);
    return dsp::random_source(random(), burst);
}

burst_channel::burst_channel(const waveforms::trial_setup& setup,
                             int rx_antennas,
                             const channel_profile& paths,
                             bool scaled)
    : d_setup(setup), d_rx_antennas(rx_antennas), d_phase(setup.chips)
{
    paths.check_antennas(setup.tx_antennas, rx_antennas);
    const double link_power = scaled ? setup.link_power : 1;
    for (size_t path = 0; path < paths.delays.size(); path++) {
        const auto tap = size_t(std::lround(paths.delays[path]));
        d_delay_powers.resize(std::max(d_delay_powers.size(), tap + 1));
        d_delay_powers[tap] += float(paths.powers[path] * link_power);
    }
    require(int(d_delay_powers.size()) <= setup.max_taps, "the channel has ",
            d_delay_powers.size(), " taps, but guard_length allows ", setup.max_taps,
            ": raise guard_length, or lower the sample rate");
    draws.correlation = paths.correlation;
    draws.rx_antennas = rx_antennas;
    draws.tx_antennas = setup.tx_antennas;
    draws.tap_count = int(d_delay_powers.size()) * setup.oversampling;
    for (int tap = 0; tap < draws.tap_count; tap++) {
        draws.tap_powers.push_back(d_delay_powers[tap / setup.oversampling]);
    }
    const size_t channels =
        paths.fades ? 0
        : paths.table.empty()
            ? 1
            : paths.table.size() /
                  (paths.delays.size() * paths.rx_antennas * paths.tx_antennas);
    for (size_t i = 0; i < channels * links(); i++) {
        const int rx = int(i % links()) / setup.tx_antennas;
        const int tx = int(i % links()) % setup.tx_antennas;
        for (int tap = 0; tap < draws.tap_count; tap++) {
            const cf gain =
                paths.table.empty()
                    ? paths.fixed_gain(rx, tx)
                    : paths.tabled(i / links(), rx, tx)[tap / setup.oversampling];
            draws.table.push_back(gain * float(std::sqrt(link_power)));
        }
    }
}

void burst_channel::propagate(const cf* const* sent,
                              const dsp::channel_estimate& channel,
                              const std::vector<cvec>& course,
                              dsp::random_source& random,
                              cf* const* received)
{
    const int chips = d_setup.chips;
    const int phases = d_setup.oversampling;
    const int pieces = std::max(int(course.size()), 1);
    for (int r = 0; r < d_rx_antennas; r++) {
        for (int phase = 0; phase < phases; phase++) {
            cf* out = phases > 1 ? d_phase.data() : received[r];
            zero(out, chips);
            for (int piece = 0; piece < pieces; piece++) {
                const cvec& taps = course.empty() ? channel.taps : course[piece];
                const auto start = int(int64_t(chips) * piece / pieces);
                const auto end = int(int64_t(chips) * (piece + 1) / pieces);
                for (int t = 0; t < d_setup.tx_antennas; t++) {
                    const cf* link = &taps[channel.link(r, t) - channel.taps.data()];
                    for (int delay = 0; delay < std::min(int(d_delay_powers.size()), end);
                         delay++) {
                        const int first = std::max(start, delay);
                        if (d_delay_powers[delay] > 0) {
                            dsp::add_scaled(out + first, sent[t] + first - delay,
                                            link[delay * phases + phase], end - first);
                        }
                    }
                }
            }
            for (int n = 0; phases > 1 && n < chips; n++) {
                received[r][n * phases + phase] = out[n];
            }
        }
        random.add_noise(received[r], chips * phases, channel.noise);
    }
}

} // namespace gr::stcdma::sim
