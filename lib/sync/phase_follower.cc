// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/phase_follower.h"

#include "dsp/vector_ops.h"
#include "frame/profile.h"

#include <cmath>

namespace gr::stcdma::sync {

namespace {
constexpr int most_delays = 12; // The strongest delays stand for the channel.
constexpr int most_cycles = 5;
// The data codes' residual has the channel's colour, so it disturbs more than white noise
// would.
constexpr float colour_loss = 1.5F;
} // namespace

void phase_follower::measure(const cf* const* sent,
                             const dsp::channel_estimate& channel,
                             const cf* const* received,
                             int count)
{
    const int taps = channel.tap_count;
    const int senders = channel.tx_antennas;
    if (d_sent.length() < taps + count) {
        d_sent = planes(senders, taps + count);
    }
    for (int t = 0; t < senders; t++) {
        zero(d_sent[t], taps);
        std::copy_n(sent[t], count, d_sent[t] + taps);
    }
    d_delays.clear();
    for (int delay = 0; delay < taps; delay++) {
        float power = 0;
        for (int link = 0; link < channel.links(); link++) {
            power += std::norm(channel.taps[link * taps + delay]);
        }
        d_delays.emplace_back(power, delay);
    }
    std::sort(d_delays.begin(), d_delays.end(), std::greater<>());
    int terms = senders;
    const float least =
        std::max(3e-3F * d_delays[0].first, 4 * float(d_antennas) * channel.tap_error);
    while (terms / senders < std::min(most_delays, taps) &&
           d_delays[terms / senders].first > least) {
        terms += senders;
    }
    d_count = count;
    d_stretches.clear();
    for (int first = 0; first < count; first += stretch) {
        const int length = std::min(stretch, count - first);
        observation seen{};
        float total = 0;
        for (int r = 0; r < d_antennas; r++) {
            const cf* rows[frame::header_antennas * most_delays];
            cf factors[frame::header_antennas * most_delays];
            for (int term = 0; term < terms; term++) {
                const int delay = d_delays[term / senders].second;
                rows[term] = d_sent[term % senders] + taps + first - delay;
                factors[term] = channel.link(r, term % senders)[delay];
            }
            dsp::mix(d_expected.data(), rows, factors, terms, length);
            seen.correlation +=
                dsp::correlate(received[r] + first, d_expected.data(), length);
            seen.energy += dsp::energy(d_expected.data(), length);
            total += dsp::energy(received[r] + first, length);
        }
        seen.energy += 1e-30F;
        const float rest =
            std::max(total - std::norm(seen.correlation) / seen.energy, 1e-3F * total) +
            1e-30F;
        seen.precision =
            2 * seen.energy * float(length * d_antennas) / (colour_loss * rest);
        d_stretches.push_back(seen);
    }
}

int phase_follower::missed_cycles(double distance) const
{
    int best = 0;
    double strongest = 0;
    for (int cycles = -most_cycles; cycles <= most_cycles; cycles++) {
        const cf step = phasor(-2 * pi * cycles * stretch / distance);
        cf rotation = phasor(-pi * cycles * (distance - d_count + stretch) / distance);
        cf sum;
        for (const observation& seen : d_stretches) {
            sum += seen.correlation * rotation;
            rotation *= step;
        }
        const double strength = std::abs(sum) + sum.real() / 2;
        if (strength > strongest) {
            strongest = strength;
            best = cycles;
        }
    }
    return best;
}

void phase_follower::correct(cf* const* received, double diffusion, double distance)
{
    constexpr int piece = 64; // Chips that are rotated alike.
    dsp::smooth_phase(d_stretches, diffusion * stretch,
                      diffusion * (distance - d_count + stretch) / 2);
    const auto last = int(d_stretches.size()) - 1;
    for (int first = 0; first < d_count; first += piece) {
        const double place =
            std::clamp((first + piece / 2.0) / stretch - 0.5, 0.0, double(last));
        const double before = d_stretches[int(place)].phase;
        const double after = d_stretches[std::min(int(place) + 1, last)].phase;
        const cf rotation =
            phasor(-before - (after - before) * (place - std::floor(place)));
        for (int r = 0; r < d_antennas; r++) {
            dsp::scale(received[r] + first, received[r] + first, rotation,
                       std::min(piece, d_count - first));
        }
    }
}

} // namespace gr::stcdma::sync
