// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/alamouti.h"

#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::dsp {

namespace {
STCDMA_SIMD void combine_antenna(cf* __restrict z1,
                                 cf* __restrict z2,
                                 const cf* y1,
                                 const cf* y2,
                                 const cf* h1,
                                 const cf* h2,
                                 int count,
                                 bool accumulate)
{
    const auto combine = [&](int k, cf first, cf second) {
        z1[k] = first + y1[k] * std::conj(h1[k]) + y2[k] * h2[k];
        z2[k] = second + y1[k] * std::conj(h2[k]) - y2[k] * h1[k];
    };
    for (int k = 0; accumulate && k < count; k++) {
        combine(k, z1[k], z2[k]);
    }
    for (int k = 0; !accumulate && k < count; k++) {
        combine(k, 0, 0);
    }
}
} // namespace

void zp_alamouti_encode(
    const cf* chips, cf* first, cf* second, int block_length, int guard_length)
{
    const int padded = block_length + guard_length;
    for (int antenna = 0; antenna < (second != nullptr ? 2 : 1); antenna++) {
        cf* out = antenna == 0 ? first : second;
        zero(std::copy_n(chips + antenna * block_length, block_length, out),
             guard_length);
        reverse_conjugate(out + padded, chips + (1 - antenna) * block_length,
                          antenna == 0 ? -1 : 1, block_length);
        zero(out + padded + block_length, guard_length);
    }
}

void zp_alamouti_decode(const cf* received,
                        cf* decoded,
                        int block_length,
                        int guard_length)
{
    const int padded = block_length + guard_length;
    std::copy_n(received, padded, decoded);
    reverse_conjugate(decoded + padded, received + padded, 1, block_length);
    reverse_conjugate(decoded + padded + block_length, received + padded + block_length,
                      1, guard_length);
}

alamouti_channel::alamouti_channel(int tones, int rx_antennas)
    : d_fft(tones), d_response(alamouti_antennas * rx_antennas, tones),
      d_spectra(rx_antennas, 2 * tones), d_combined(size_t(2) * tones), d_gain(tones)
{
}

void alamouti_channel::set_taps(const cf* taps, int tap_count)
{
    std::fill(d_gain.begin(), d_gain.end(), 0.0F);
    for (int link = 0; link < d_response.count(); link++) {
        d_fft.forward_padded(taps + link * tap_count, tap_count, d_response[link]);
        add_power(d_gain.data(), d_response[link], tones());
    }
}

void alamouti_channel::weigh(const float* weights)
{
    for (int link = 0; link < d_response.count(); link++) {
        dsp::weigh(d_response[link], d_response[link], weights, tones());
    }
}

void alamouti_channel::equalize_pair(const cf* const* received,
                                     int offset,
                                     int block_length,
                                     cf* chips)
{
    const int count = tones();
    for (int r = 0; r < d_spectra.count(); r++) {
        d_fft.forward(received[r] + offset, d_spectra[r]);
        d_fft.forward(received[r] + offset + count, d_spectra[r] + count);
    }
    combine(d_spectra.rows(), 0, d_combined.data());
    for (int half = 0; half < 2; half++) {
        d_fft.inverse(d_combined.data() + half * count, d_spectra[0]);
        std::copy_n(d_spectra[0], block_length, chips + half * block_length);
    }
}

void alamouti_channel::combine(const cf* const* received, int offset, cf* combined) const
{
    const int count = tones();
    for (int r = 0; 2 * r < d_response.count(); r++) {
        const cf* y = received[r] + offset;
        combine_antenna(combined, combined + count, y, y + count, d_response[2 * r],
                        d_response[2 * r + 1], count, r > 0);
    }
}

float alamouti_channel::mmse_weights(
    const float* gain, int tones, float prior, float noise, float* weights)
{
    double effect = 0;
    double residue = 0; // 1 - prior g, summed apart so that nothing cancels at high SNR.
    for (int k = 0; k < tones; k++) {
        weights[k] = 1 / (prior * gain[k] + noise + 1e-20F);
        effect += weights[k] * gain[k];
        residue += weights[k] * (noise + 1e-20F);
    }
    if (!(effect > 1e-12) || !std::isfinite(effect + residue)) {
        std::fill_n(weights, tones, 0.0F);
        return no_information;
    }
    const auto unbias = float(tones / effect);
    std::for_each(weights, weights + tones, [=](float& weight) { weight *= unbias; });
    return float(residue / effect);
}

float alamouti_channel::zf_weights(const float* gain,
                                   int tones,
                                   float noise,
                                   float* weights)
{
    const float null = 1e-12F * *std::max_element(gain, gain + tones);
    double total = 0;
    for (int k = 0; k < tones; k++) {
        weights[k] = gain[k] > null ? 1 / gain[k] : 0;
        total += weights[k];
    }
    return total > 0 ? float(noise * total / tones) : no_information;
}

} // namespace gr::stcdma::dsp
