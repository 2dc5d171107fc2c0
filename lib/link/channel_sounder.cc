// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/channel_sounder.h"

#include "dsp/phase_ramp.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::stcdma::link {

namespace {
constexpr int half = sounding_tones / 2; // The second antenna's response starts here.
constexpr int signal_taps = 2 * channel_taps;
constexpr int noise_taps = sounding_tones - signal_taps;
} // namespace

channel_sounder::channel_sounder(int cell, int antennas)
    : d_training(cell), d_fft(sounding_tones), d_spectra(antennas, sounding_tones),
      d_responses(antennas, sounding_tones), d_work(sounding_tones),
      d_tone(sounding_tones)
{
}

void channel_sounder::load(const dsp::sample_buffer& samples,
                           chip_sampler& sampler,
                           const chip_clock& clock)
{
    sampler.sample(samples, clock.after(guard_chips), d_responses.rows(), sounding_tones);
    for (int r = 0; r < d_spectra.count(); r++) {
        d_fft.forward(d_responses[r], d_spectra[r]);
        dsp::scale(d_spectra[r], d_spectra[r], std::pow(float(sounding_tones), -1.5F),
                   sounding_tones);
    }
}

void channel_sounder::correlate(int index, int shift)
{
    for (int r = 0; r < d_spectra.count(); r++) {
        const cf* spectrum = d_spectra[r];
        std::rotate_copy(spectrum, spectrum + (shift + sounding_tones) % sounding_tones,
                         spectrum + sounding_tones, d_work.begin());
        dsp::multiply_conjugate(d_work.data(), d_work.data(),
                                d_training.sounding_spectrum(index), sounding_tones);
        d_fft.inverse(d_work.data(), d_responses[r]);
    }
}

void channel_sounder::measure(sounding_result& result) const
{
    dsp::channel_estimate& channel = result.channel;
    channel.tap_count = channel_taps;
    channel.taps.resize(size_t(signal_taps) * d_responses.count());
    int live = 0;
    double excess = 0;
    channel.noise = 0;
    for (int r = 0; r < d_responses.count(); r++) {
        float inside = 0;
        float outside = 0;
        for (int t = 0; t < 2; t++) {
            const cf* taps = d_responses[r] + t * half;
            std::copy_n(taps, channel_taps,
                        &channel.taps[size_t(2 * r + t) * channel_taps]);
            inside += dsp::energy(taps, channel_taps);
            outside += dsp::energy(taps + channel_taps, half - channel_taps);
        }
        const float tap_error = std::max(outside, 1e-7F * inside) / noise_taps;
        result.noise[r] = tap_error * sounding_tones;
        result.signal[r] = std::max(inside - signal_taps * tap_error, 0.0F);
        if (tap_error > 1e-30F) {
            excess += inside / (signal_taps * tap_error) - 1;
            channel.noise += result.noise[r];
            live++;
        }
    }
    live = std::max(live, 1);
    channel.noise /= float(live);
    channel.tap_error = channel.noise / sounding_tones;
    result.significance =
        excess / std::sqrt(live * (1.0 / signal_taps + 1.0 / noise_taps));
}

bool channel_sounder::only_tones() const
{
    // No payload can be decoded under tones that are 6 dB stronger.
    constexpr int few = 8;
    constexpr float share = 0.8F;
    for (int r = 0; r < d_spectra.count(); r++) {
        std::array<float, sounding_tones> powers{};
        dsp::add_power(powers.data(), d_spectra[r], sounding_tones);
        std::array<float, few> strongest{};
        std::partial_sort_copy(powers.begin(), powers.end(), strongest.begin(),
                               strongest.end(), std::greater<>());
        if (std::accumulate(strongest.begin(), strongest.end(), 0.0F) <
            share * dsp::energy(d_spectra[r], sounding_tones)) {
            return false;
        }
    }
    return true;
}

void channel_sounder::discount_dc(int index, double turn, sounding_result& result)
{
    cf* tone = d_tone.data();
    dsp::fill_phasors(tone, sounding_tones, 0, -turn);
    d_fft.forward(tone, d_work.data());
    dsp::multiply_conjugate(d_work.data(), d_work.data(),
                            d_training.sounding_spectrum(index), sounding_tones);
    d_fft.inverse(d_work.data(), tone);
    zero(tone, channel_taps);
    zero(tone + half, channel_taps);
    const float energy = dsp::energy(tone, sounding_tones);
    for (int r = 0; r < d_responses.count(); r++) {
        const float dc = std::norm(dsp::correlate(d_responses[r], tone, sounding_tones)) /
                         energy * sounding_tones / noise_taps;
        result.noise[r] = std::max(result.noise[r] - dc, 1e-4F * result.noise[r]);
    }
}

channel_sounder::window channel_sounder::best_window() const
{
    // Two periods of the power at each delay, with each antenna weighted by its own
    // noise.
    std::array<float, size_t(2) * half> profile{};
    std::array<float, half> powers;
    int live = 0;
    for (int r = 0; r < d_responses.count(); r++) {
        powers.fill(0);
        dsp::add_power(powers.data(), d_responses[r], half);
        dsp::add_power(powers.data(), d_responses[r] + half, half);
        const float total = dsp::energy(d_responses[r], sounding_tones);
        live += total > 1e-30F ? 1 : 0;
        for (int l = 0; total > 1e-30F && l < half; l++) {
            profile[l] += powers[l] / total;
        }
    }
    // Only what stands well above the typical delay counts, so that noise does not pull
    // the window.
    std::copy_n(profile.begin(), half, powers.begin());
    std::nth_element(powers.begin(), powers.begin() + half / 2, powers.end());
    const float floor =
        powers[half / 2] * (1 + 3.5F / std::sqrt(float(std::max(live, 1))));
    for (int l = 0; l < half; l++) {
        profile[l] = profile[half + l] = std::max(profile[l] - floor, 0.0F);
    }

    static const auto taper = [] {
        std::array<float, channel_taps> weights{};
        for (int l = 0; l < channel_taps; l++) {
            weights[l] =
                float(1 - std::pow((2.0 * l - guard_chips) / (guard_chips + 2), 6));
        }
        return weights;
    }();
    std::array<float, half> scores{};
    for (int l = 0; l < channel_taps; l++) {
        for (int first = 0; first < half; first++) {
            scores[first] += taper[l] * profile[first + l];
        }
    }
    window best{ 0, 0 };
    for (int offset = -half / 2 - guard_chips / 2; offset < half / 2 - guard_chips / 2;
         offset++) {
        if (const float score = scores[(offset + half) % half]; score > best.energy) {
            best = { offset, score };
        }
    }
    return best;
}

} // namespace gr::stcdma::link
