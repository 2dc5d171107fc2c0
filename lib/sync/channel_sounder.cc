// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/channel_sounder.h"

#include "dsp/phase_ramp.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::stcdma::sync {

using namespace frame;

namespace {
// The power of an echo over the median power of all delays, which is that of the noise.
constexpr float echo_margin = 8;
} // namespace

float channel_change(const sounding_result& before, const sounding_result& after)
{
    float change = 0;
    for (size_t i = 0; i < after.channel.taps.size(); i++) {
        change += std::norm(after.channel.taps[i] - before.channel.taps[i]) -
                  before.channel.tap_error - after.channel.tap_error;
    }
    return change;
}

// Each antenna's impulse response starts one part of the period after the one before.

channel_sounder::channel_sounder(int cell, int antennas, const sounding_shape& shape)
    : d_sequences(cell, shape), d_tones(shape.tones), d_taps(shape.taps),
      d_parts(shape.antennas), d_part(shape.part()), d_fft(d_tones),
      d_spectra(antennas, d_tones), d_responses(antennas, d_tones),
      d_foreign(antennas, d_tones),
      d_residuals(antennas * (noise_model::max_order + 1), d_tones - d_parts * d_taps),
      d_work(d_tones), d_tone(d_tones), d_taper(d_taps), d_powers(d_tones),
      d_profile(d_tones), d_scores(d_part)
{
    // The weights are flat in the middle and fall at the ends, so that the best window is
    // centred.
    for (int l = 0; l < d_taps; l++) {
        d_taper[l] = float(1 - std::pow((2.0 * l - (d_taps - 1)) / (d_taps + 1), 6));
    }
}

void channel_sounder::load(const cf* const* chips)
{
    for (int r = 0; r < d_spectra.count(); r++) {
        d_fft.forward(chips[r], d_spectra[r]);
        dsp::scale(d_spectra[r], d_spectra[r], std::pow(float(d_tones), -1.5F), d_tones);
    }
}

void channel_sounder::correlate(int index, int shift)
{
    for (int r = 0; r < d_spectra.count(); r++) {
        const cf* spectrum = d_spectra[r];
        std::rotate_copy(spectrum, spectrum + (shift + d_tones) % d_tones,
                         spectrum + d_tones, d_work.begin());
        dsp::multiply_conjugate(d_work.data(), d_work.data(), d_sequences.spectrum(index),
                                d_tones);
        d_fft.inverse(d_work.data(), d_responses[r]);
    }
}

void channel_sounder::measure(sounding_result& result, int offset)
{
    for (int r = 0; offset != 0 && r < d_responses.count(); r++) {
        std::rotate(d_responses[r], d_responses[r] + (offset + d_tones) % d_tones,
                    d_responses[r] + d_tones);
    }
    const int signal_taps = d_parts * d_taps;
    const int noise_taps = d_tones - signal_taps;
    dsp::channel_estimate& channel = result.channel;
    channel.resize(d_responses.count(), d_parts, d_taps);
    int live = 0;
    double excess = 0;
    channel.noise = 0;
    for (int r = 0; r < d_responses.count(); r++) {
        float inside = 0;
        float outside = 0;
        for (int t = 0; t < channel.tx_antennas; t++) {
            const cf* taps = d_responses[r] + t * d_part;
            std::copy_n(taps, d_taps, channel.link(r, t));
            inside += dsp::energy(taps, d_taps);
            outside += dsp::energy(taps + d_taps, d_part - d_taps);
        }
        const float tap_error = std::max(outside, 1e-7F * inside) / noise_taps;
        result.noise[r] = tap_error * d_tones;
        result.signal[r] = std::max(inside - signal_taps * tap_error, 0.0F);
        if (tap_error > 1e-30F) {
            excess += inside / (signal_taps * tap_error) - 1;
            channel.noise += result.noise[r];
            live++;
        }
    }
    live = std::max(live, 1);
    channel.noise /= float(live);
    channel.tap_error = channel.noise / d_tones;
    result.significance =
        excess / std::sqrt(live * (1.0 / signal_taps + 1.0 / noise_taps));
}

// The correlation is an all-pass filter, so outside the window it keeps the noise's
// colour.
residual_statistics channel_sounder::statistics_of(const planes& responses) const
{
    constexpr int lags = 3;
    const int antennas = responses.count();
    const int length = d_part - d_taps - lags;
    cd products[max_rx_antennas][lags + 1][max_rx_antennas] = {}; // [a][lag][b]
    for (int b = 0; b < antennas; b++) {
        for (int first = d_taps; first < d_tones; first += d_part) {
            const cf* rows[max_rx_antennas * (lags + 1)];
            cf sums[max_rx_antennas * (lags + 1)];
            for (int i = 0; i < antennas * (lags + 1); i++) {
                rows[i] = responses[i / (lags + 1)] + first + i % (lags + 1);
            }
            dsp::correlate(sums, responses[b] + first, rows, antennas * (lags + 1),
                           length);
            for (int i = 0; i < antennas * (lags + 1); i++) {
                products[i / (lags + 1)][i % (lags + 1)][b] += sums[i];
            }
        }
    }
    residual_statistics result;
    double powers[max_rx_antennas];
    for (int r = 0; r < antennas; r++) {
        powers[r] = products[r][0][r].real();
        result.noise[r] = float(powers[r] * d_tones / (d_parts * length));
    }
    for (int a = 0; a < antennas; a++) {
        for (int b = 0; b < antennas && powers[a] > 0; b++) {
            for (int lag = b < a ? 0 : 1; lag <= lags && powers[b] > 0; lag++) {
                result.correlation += d_parts * length * std::norm(products[a][lag][b]) /
                                      (powers[a] * powers[b]);
                result.terms++;
            }
        }
    }
    return result;
}

residual_statistics channel_sounder::residual() const
{
    return statistics_of(d_responses);
}

residual_statistics channel_sounder::foreign_residual(const dc_error& dc)
{
    const float tone_energy = respond_to_dc(dc);
    std::fill(d_powers.begin(), d_powers.end(), 0.0F);
    for (int r = 0; r < d_foreign.count(); r++) {
        std::copy_n(d_responses[r], d_tones, d_foreign[r]);
        const cf amount =
            dsp::correlate(d_foreign[r], d_tone.data(), d_tones) / tone_energy;
        if (std::norm(amount) * tone_energy <
            dc.most_share * dsp::energy(d_foreign[r], d_tones)) {
            dsp::add_scaled(d_foreign[r], d_tone.data(), -amount, d_tones);
        }
        dsp::add_power(d_powers.data(), d_foreign[r], d_tones);
    }
    // The correlation spreads a foreign signal over all delays, and gathers an echo in a
    // few.
    const int outside = copy_outside(d_powers.data(), d_profile.data());
    const float median = dsp::order_statistic(d_profile.data(), outside, outside / 2);
    for (int delay = 0; delay < d_tones; delay++) {
        const bool is_echo = d_powers[delay] > echo_margin * median;
        for (int r = 0; is_echo && r < d_foreign.count(); r++) {
            d_foreign[r][delay] = 0;
        }
    }
    return statistics_of(d_foreign);
}

void channel_sounder::measure_noise(const cf* const* chips,
                                    int index,
                                    int lags,
                                    noise_covariance& noise)
{
    const int antennas = d_responses.count();
    const int outside = d_residuals.length();
    load(chips);
    correlate(index);
    // Starting a chip earlier is a cyclic shift, with one chip exchanged. So each further
    // lag needs only the response to that chip, and no DFT.
    cf* unit_response = d_tone.data();
    dsp::conjugate(d_work.data(), d_sequences.spectrum(index), d_tones);
    d_fft.inverse(d_work.data(), unit_response);
    const float scale = std::pow(float(d_tones), -1.5F);
    for (int r = 0; r < antennas; r++) {
        cf* response = d_responses[r];
        for (int lag = 0; lag <= lags; lag++) {
            if (lag > 0) {
                const cf last = response[d_tones - 1];
                std::copy_backward(response, response + d_tones - 1, response + d_tones);
                response[0] = last;
                dsp::add_scaled(response, unit_response,
                                scale * (chips[r][-lag] - chips[r][d_tones - lag]),
                                d_tones);
            }
            copy_outside(response, d_residuals[lag * antennas + r]);
        }
    }
    noise.antennas = antennas;
    noise.lags = lags;
    noise.observations = outside;
    const int size = noise.size();
    noise.sums.resize(size_t(size) * size);
    for (int i = 0; i < size; i++) {
        cf sums[max_rx_antennas * (noise_model::max_order + 1)];
        dsp::correlate(sums, d_residuals[i], d_residuals.rows(), i + 1, outside);
        for (int j = 0; j <= i; j++) {
            noise.sums[i * size + j] = cd(sums[j]) * double(d_tones);
        }
    }
}

float channel_sounder::stray_echoes()
{
    std::fill_n(d_profile.begin(), d_part, 0.0F);
    for (int link = 0; link < d_parts * d_responses.count(); link++) {
        dsp::add_power(d_profile.data(),
                       d_responses[link / d_parts] + link % d_parts * d_part, d_part);
    }
    const float inside = dsp::sum(d_profile.data(), d_taps);
    const auto outside = d_profile.begin() + d_taps;
    const auto median = outside + (d_part - d_taps) / 2;
    std::nth_element(outside, median, d_profile.begin() + d_part);
    const float stray =
        std::accumulate(median, d_profile.begin() + d_part, 0.0F,
                        [floor = echo_margin * *median](float sum, float power) {
                            return power > floor ? sum + power : sum;
                        });
    return stray / (inside + 1e-30F);
}

bool channel_sounder::only_tones()
{
    // No payload can be decoded under tones that are 6 dB stronger.
    constexpr int few = 8;
    constexpr float share = 0.8F;
    for (int r = 0; r < d_spectra.count(); r++) {
        std::fill(d_powers.begin(), d_powers.end(), 0.0F);
        dsp::add_power(d_powers.data(), d_spectra[r], d_tones);
        std::array<float, few> strongest{};
        std::partial_sort_copy(d_powers.begin(), d_powers.end(), strongest.begin(),
                               strongest.end(), std::greater<>());
        if (std::accumulate(strongest.begin(), strongest.end(), 0.0F) <
            share * dsp::energy(d_spectra[r], d_tones)) {
            return false;
        }
    }
    return true;
}

float channel_sounder::respond_to_dc(const dc_error& dc)
{
    cf* tone = d_tone.data();
    dsp::fill_phasors(tone, d_tones, 0, -dc.cfo);
    d_fft.forward(tone, d_work.data());
    dsp::multiply_conjugate(d_work.data(), d_work.data(), d_sequences.spectrum(dc.index),
                            d_tones);
    d_fft.inverse(d_work.data(), tone);
    for (int first = 0; first < d_tones; first += d_part) {
        zero(tone + first, d_taps);
    }
    return dsp::energy(tone, d_tones);
}

void channel_sounder::discount_dc(const dc_error& dc, sounding_result& result)
{
    const float energy = respond_to_dc(dc);
    for (int r = 0; r < d_responses.count(); r++) {
        const float power =
            std::norm(dsp::correlate(d_responses[r], d_tone.data(), d_tones)) / energy *
            float(d_tones) / float(d_tones - d_parts * d_taps);
        result.noise[r] = std::max(result.noise[r] - power, 1e-4F * result.noise[r]);
    }
}

void channel_sounder::discount_own_errors(const dc_error& dc, sounding_result& result)
{
    const float tone_energy = respond_to_dc(dc);
    const int margin = (d_part - d_taps) / 4;
    const int length = d_part - d_taps - 2 * margin;
    for (int r = 0; r < d_responses.count(); r++) {
        const cf amount =
            dsp::correlate(d_responses[r], d_tone.data(), d_tones) / tone_energy;
        std::copy_n(d_responses[r], d_tones, d_work.data());
        dsp::add_scaled(d_work.data(), d_tone.data(), -amount, d_tones);
        float energy = 0;
        for (int first = 0; first < d_tones; first += d_part) {
            energy += dsp::energy(&d_work[first + d_taps + margin], length);
        }
        result.noise[r] = std::max(energy / float(d_parts * length - 1) * float(d_tones),
                                   1e-7F * result.signal[r]);
    }
}

channel_sounder::window channel_sounder::best_window()
{
    // Two periods of the power delay profile, with each antenna weighted by its own
    // power.
    float* powers = d_powers.data();
    std::fill(d_profile.begin(), d_profile.end(), 0.0F);
    int live = 0;
    for (int r = 0; r < d_responses.count(); r++) {
        std::fill_n(powers, d_part, 0.0F);
        for (int first = 0; first < d_tones; first += d_part) {
            dsp::add_power(powers, d_responses[r] + first, d_part);
        }
        const float total = dsp::energy(d_responses[r], d_tones);
        live += total > 1e-30F ? 1 : 0;
        for (int l = 0; total > 1e-30F && l < d_part; l++) {
            d_profile[l] += powers[l] / total;
        }
    }
    // Only what stands well above the median counts, so that noise does not pull the
    // window.
    std::copy_n(d_profile.begin(), d_part, powers);
    std::nth_element(powers, powers + d_part / 2, powers + d_part);
    const float floor =
        powers[d_part / 2] * (1 + 3.5F / std::sqrt(float(std::max(live, 1))));
    for (int l = 0; l < d_part; l++) {
        d_profile[l] = d_profile[d_part + l] = std::max(d_profile[l] - floor, 0.0F);
    }
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    for (int l = 0; l < d_taps; l++) {
        dsp::add_scaled(d_scores.data(), &d_profile[l], d_taper[l], d_part);
    }
    window best{ 0, 0 };
    const int earliest = -d_part / 2 - (d_taps - 1) / 2;
    for (int offset = earliest; offset < earliest + d_part; offset++) {
        if (const float score = d_scores[(offset + d_part) % d_part];
            score > best.energy) {
            best = { offset, score };
        }
    }
    return best;
}

} // namespace gr::stcdma::sync
