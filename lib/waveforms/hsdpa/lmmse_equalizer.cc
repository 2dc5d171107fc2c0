// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/lmmse_equalizer.h"

#include "dsp/linear_algebra.h"
#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

namespace {
//! Replaces the Gram matrix (a, b; conj(b), d) of each tone by the inverse of (Gram V +
//! noise).
STCDMA_SIMD void invert_tones(cf* __restrict a,
                              cf* __restrict b,
                              cf* __restrict c,
                              cf* __restrict d,
                              float v0,
                              float v1,
                              float noise,
                              int count)
{
    for (int k = 0; k < count; k++) {
        const float g0 = a[k].real();
        const float g1 = d[k].real();
        const float spread = std::max(
            g0 * g1 - b[k].real() * b[k].real() - b[k].imag() * b[k].imag(), 0.0F);
        const float scale = 1 / (v0 * v1 * spread + noise * (g0 * v0 + g1 * v1 + noise));
        a[k] = (g1 * v1 + noise) * scale;
        d[k] = (g0 * v0 + noise) * scale;
        c[k] = std::conj(b[k]) * (-v0 * scale);
        b[k] *= -v1 * scale;
    }
}
} // namespace

lmmse_equalizer::lmmse_equalizer(const dimensions& size, int tones)
    : d_size(size), d_tones(tones > 0 ? tones : size.tones),
      d_branches(size.config.rx_antennas * size.config.oversampling), d_fft(d_tones),
      d_pilots(size), d_taps(2 * d_branches, size.taps),
      d_antenna_response(2 * d_branches, d_tones), d_response(2 * d_branches, d_tones),
      d_filter(2 * d_branches, d_tones), d_received(d_branches, d_tones),
      d_work(6, d_tones)
{
}

void lmmse_equalizer::set_channel(const dsp::channel_estimate& channel,
                                  const matrix2& weights)
{
    const int phases = d_size.config.oversampling;
    d_tap_count = ceil_div(channel.tap_count, phases);
    // Single precision cannot invert a channel at more than about 50 dB.
    const float power =
        dsp::energy(channel.taps.data(), int(channel.taps.size())) / float(d_branches);
    d_noise = std::max({ channel.noise, 1e-5F * power, 1e-15F });
    for (int branch = 0; branch < d_branches; branch++) {
        for (int antenna = 0; antenna < 2; antenna++) {
            const cf* taps =
                &channel.taps[size_t(branch / phases * 2 + antenna) * channel.tap_count];
            for (int l = 0, at = branch % phases; l < d_tap_count; l++, at += phases) {
                d_work[antenna][l] = at < channel.tap_count ? taps[at] : cf();
            }
            d_fft.forward_padded(d_work[antenna], d_tap_count,
                                 d_antenna_response[2 * branch + antenna]);
        }
        for (int stream = 0; stream < 2; stream++) {
            const int link = 2 * branch + stream;
            dsp::scale(d_taps[link], d_work[0], cf(weights[stream]), d_tap_count);
            dsp::add_scaled(d_taps[link], d_work[1], cf(weights[2 + stream]),
                            d_tap_count);
            dsp::scale(d_response[link], d_antenna_response[2 * branch],
                       cf(weights[stream]), d_tones);
            dsp::add_scaled(d_response[link], d_antenna_response[2 * branch + 1],
                            cf(weights[2 + stream]), d_tones);
        }
    }
}

void lmmse_equalizer::load(const cf* const* received, uint64_t burst)
{
    const int phases = d_size.config.oversampling;
    for (int branch = 0; branch < d_branches; branch++) {
        const cf* samples = received[branch / phases];
        for (int n = 0; phases > 1 && n < d_tones; n++) {
            d_work[0][n] = samples[n * phases + branch % phases];
        }
        d_fft.forward(phases > 1 ? d_work[0] : samples, d_received[branch]);
    }
    const int length = d_size.config.block_length;
    for (int antenna = 0; d_size.config.pilot && antenna < 2; antenna++) {
        d_pilots.chips(antenna, d_work[0], burst);
        d_fft.forward_padded(d_work[0], length, d_work[1]);
        for (int branch = 0; branch < d_branches; branch++) {
            dsp::add_product(d_received[branch], d_antenna_response[2 * branch + antenna],
                             d_work[1], d_tones, -1);
        }
    }
}

void lmmse_equalizer::design(const std::array<float, 2>& variance, bool with_cascade)
{
    if (d_size.config.equalizer_length > 0) {
        design_fir(variance);
    } else {
        design_per_tone(variance);
    }
    measure(variance, with_cascade);
}

void lmmse_equalizer::design_per_tone(const std::array<float, 2>& variance)
{
    zero(d_work[0], 4 * d_tones);
    for (int branch = 0; branch < d_branches; branch++) {
        const cf* first = d_response[2 * branch];
        const cf* second = d_response[2 * branch + 1];
        dsp::add_conjugate_product(d_work[0], first, first, d_tones);
        dsp::add_conjugate_product(d_work[1], second, first, d_tones);
        dsp::add_conjugate_product(d_work[3], second, second, d_tones);
    }
    invert_tones(d_work[0], d_work[1], d_work[2], d_work[3], variance[0], variance[1],
                 d_noise, d_tones);
    for (int link = 0; link < 2 * d_branches; link++) {
        const int stream = link % 2;
        dsp::multiply_conjugate(d_filter[link], d_work[2 * stream],
                                d_response[link - stream], d_tones);
        dsp::add_conjugate_product(d_filter[link], d_work[2 * stream + 1],
                                   d_response[link - stream + 1], d_tones);
    }
}

void lmmse_equalizer::design_fir(const std::array<float, 2>& variance)
{
    // Chip n comes from the samples n + first to n + first + length - 1, centred on its
    // echoes.
    const int length = d_size.config.equalizer_length;
    const int first = (d_tap_count - length) / 2;
    const int size = length * d_branches;
    d_matrix.assign(size_t(size) * size, 0);
    d_solution.assign(size_t(2) * size, 0);
    for (int a = 0; a < d_branches; a++) {
        for (int b = 0; b < d_branches; b++) {
            for (int lag = 0; lag < std::min(length, d_tap_count); lag++) {
                cd sum = a == b && lag == 0 ? d_noise : 0;
                for (int stream = 0; stream < 2; stream++) {
                    sum += variance[stream] * dsp::correlate(d_taps[2 * a + stream] + lag,
                                                             d_taps[2 * b + stream],
                                                             d_tap_count - lag);
                }
                for (int j = 0; j + lag < length; j++) {
                    d_matrix[size_t(j * d_branches + b) * size +
                             size_t(j + lag) * d_branches + a] = sum;
                }
            }
        }
        for (int i = std::max(-first, 0); i < std::min(length, d_tap_count - first);
             i++) {
            d_solution[i * d_branches + a] = d_taps[2 * a][first + i];
            d_solution[size + i * d_branches + a] = d_taps[2 * a + 1][first + i];
        }
    }
    dsp::solve_hermitian(d_matrix.data(), d_solution.data(), size, 2);
    for (int link = 0; link < 2 * d_branches; link++) {
        zero(d_work[0], d_tones);
        for (int i = 0; i < length; i++) {
            d_work[0][(2 * d_tones - first - i) % d_tones] =
                cf(std::conj(d_solution[link % 2 * size + i * d_branches + link / 2]));
        }
        d_fft.forward(d_work[0], d_filter[link]);
    }
}

void lmmse_equalizer::measure(const std::array<float, 2>& variance, bool with_cascade)
{
    const int factor = d_size.config.spreading_factor;
    d_model.cascade.resize(with_cascade ? 2 * factor - 1 : 0);
    for (int i = 0; i < 4; i++) {
        cf* cascade = d_work[i];
        dsp::multiply(cascade, d_filter[i / 2], d_response[i % 2], d_tones);
        for (int branch = 1; branch < d_branches; branch++) {
            dsp::add_product(cascade, d_filter[2 * branch + i / 2],
                             d_response[2 * branch + i % 2], d_tones);
        }
        const cf mean = dsp::sum(cascade, d_tones) / float(d_tones);
        d_model.bias[i] = mean;
        std::for_each(cascade, cascade + d_tones, [mean](cf& value) { value -= mean; });
        if (with_cascade) {
            d_fft.inverse(cascade, d_work[4]);
            for (int lag = 1 - factor; lag < factor; lag++) {
                d_model.cascade[lag + factor - 1][i] =
                    d_work[4][(lag + d_tones) % d_tones] / float(d_tones);
            }
        }
    }
    for (const int i : { 0, 1, 3 }) {
        cd total;
        for (int stream = 0; stream < 2; stream++) {
            total +=
                variance[stream] * dsp::correlate(d_work[i / 2 * 2 + stream],
                                                  d_work[i % 2 * 2 + stream], d_tones);
        }
        for (int branch = 0; branch < d_branches; branch++) {
            total += d_noise * dsp::correlate(d_filter[2 * branch + i / 2],
                                              d_filter[2 * branch + i % 2], d_tones);
        }
        d_model.error[i] = total / double(d_tones);
    }
    d_model.error[2] = std::conj(d_model.error[1]);
}

void lmmse_equalizer::apply(const cf* const* known, cf* const* chips)
{
    const int length = d_size.config.block_length;
    for (int stream = 0; known != nullptr && stream < 2; stream++) {
        d_fft.forward_padded(known[stream], length, d_work[2 + stream]);
    }
    zero(d_work[0], 2 * d_tones);
    for (int branch = 0; branch < d_branches; branch++) {
        const cf* rest = d_received[branch];
        if (known != nullptr) {
            std::copy_n(rest, d_tones, d_work[4]);
            dsp::add_product(d_work[4], d_response[2 * branch], d_work[2], d_tones, -1);
            dsp::add_product(d_work[4], d_response[2 * branch + 1], d_work[3], d_tones,
                             -1);
            rest = d_work[4];
        }
        dsp::add_product(d_work[0], d_filter[2 * branch], rest, d_tones);
        dsp::add_product(d_work[1], d_filter[2 * branch + 1], rest, d_tones);
    }
    for (int stream = 0; stream < 2; stream++) {
        d_fft.inverse(d_work[stream], d_work[5]);
        dsp::scale(chips[stream], d_work[5], 1 / float(d_tones), length);
    }
}

} // namespace gr::stcdma::waveforms
