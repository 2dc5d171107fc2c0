// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/alamouti/precoder.h"

#include "dsp/linear_algebra.h"
#include "dsp/random.h"
#include "dsp/vector_ops.h"
#include "waveforms/dimensions.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

namespace {
constexpr uint64_t random_precoder_seed = 1;

//! out[k] = t[k] v[k] + conj(t[k]) v[-k], where `mirrored` holds conj(v[-k]).
STCDMA_SIMD void
fold_spectrum(cf* __restrict out, const cf* v, const cf* mirrored, const cf* t, int count)
{
    for (int k = 0; k < count; k++) {
        out[k] = t[k] * v[k] + std::conj(t[k] * mirrored[k]);
    }
}

//! out[k] = conj(t[k]) (x[k] - j x[-k]), where `mirrored` holds conj(x[-k]).
STCDMA_SIMD void unfold_spectrum(
    cf* __restrict out, const cf* x, const cf* mirrored, const cf* t, int count)
{
    for (int k = 0; k < count; k++) {
        out[k] = std::conj(t[k]) *
                 cf(x[k].real() - mirrored[k].imag(), x[k].imag() - mirrored[k].real());
    }
}
} // namespace

precoder::precoder(const std::string& name, int block_length, int tones)
    : d_kind(kind(choose("precoder", name, precoder_names()))), d_length(block_length),
      d_tones(tones), d_fft(tones), d_double_fft(d_kind == kind::dct ? 2 * tones : 1),
      d_work(2, 2 * tones)
{
    for (int q = 0; d_kind == kind::dct && q < tones; q++) {
        d_twiddles.push_back(phasor(-pi * q / (2 * tones)) /
                             std::sqrt(2.0F * float(tones)));
    }
    if (d_kind == kind::random) {
        d_matrix.resize(size_t(tones) * block_length);
        dsp::random_source(random_precoder_seed)
            .add_noise(d_matrix.data(), int(d_matrix.size()), 1);
        dsp::orthonormalize(d_matrix.data(), tones, block_length);
        d_weighted.resize(d_matrix.size());
        d_product.resize(size_t(block_length) * block_length);
    }
}

// The DCT is a DFT of the even samples followed by the odd ones reversed (Makhoul 1980).
void precoder::dct(const cf* symbols, cf* tones)
{
    cf* v = d_work[0];
    cf* spectrum = d_work[1];
    zero(v + (d_length + 1) / 2, d_tones - d_length);
    for (int n = 0; n < d_length / 2; n++) {
        v[n] = symbols[2 * n];
        v[d_tones - 1 - n] = symbols[2 * n + 1];
    }
    v[(d_length - 1) / 2] = symbols[(d_length - 1) / 2 * 2];
    d_fft.forward(v, spectrum);
    dsp::reverse_conjugate(v + 1, spectrum + 1, 1, d_tones - 1);
    fold_spectrum(tones, spectrum, v, d_twiddles.data(), d_tones);
    tones[0] = spectrum[0] / std::sqrt(float(d_tones));
}

void precoder::inverse_dct(const cf* tones, cf* symbols)
{
    cf* v = d_work[0];
    cf* spectrum = d_work[1];
    dsp::reverse_conjugate(v + 1, tones + 1, 1, d_tones - 1);
    unfold_spectrum(spectrum, tones, v, d_twiddles.data(), d_tones);
    spectrum[0] = tones[0] / std::sqrt(float(d_tones));
    d_fft.inverse(spectrum, v);
    for (int n = 0; n < d_length / 2; n++) {
        symbols[2 * n] = v[n];
        symbols[2 * n + 1] = v[d_tones - 1 - n];
    }
    symbols[(d_length - 1) / 2 * 2] = v[(d_length - 1) / 2];
}

void precoder::apply(const cf* symbols, cf* tones, int blocks)
{
    if (d_kind == kind::random) {
        dsp::multiply_matrix(tones, d_matrix.data(), d_tones, d_length, symbols, blocks,
                             false);
        return;
    }
    for (int block = 0; block < blocks; block++, symbols += d_length, tones += d_tones) {
        if (d_kind == kind::dct) {
            dct(symbols, tones);
        } else if (d_kind == kind::fft) {
            dsp::scale(d_work[0], symbols, 1 / std::sqrt(float(d_tones)), d_length);
            zero(d_work[0] + d_length, d_tones - d_length);
            d_fft.forward(d_work[0], tones);
        } else {
            zero(std::copy_n(symbols, d_length, tones), d_tones - d_length);
        }
    }
}

void precoder::adjoint(const cf* tones, cf* symbols, int blocks)
{
    if (d_kind == kind::random) {
        dsp::multiply_matrix(symbols, d_matrix.data(), d_tones, d_length, tones, blocks,
                             true);
        return;
    }
    for (int block = 0; block < blocks; block++, symbols += d_length, tones += d_tones) {
        if (d_kind == kind::dct) {
            inverse_dct(tones, symbols);
        } else if (d_kind == kind::fft) {
            d_fft.inverse(tones, d_work[0]);
            dsp::scale(symbols, d_work[0], 1 / std::sqrt(float(d_tones)), d_length);
        } else {
            std::copy_n(tones, d_length, symbols);
        }
    }
}

void precoder::gram(const float* gain, double* matrix)
{
    if (d_kind == kind::none) {
        std::fill_n(matrix, d_length * d_length, 0.0);
        for (int b = 0; b < d_length; b++) {
            matrix[b * (d_length + 1)] = gain[b];
        }
        return;
    }
    // Toeplitz plus Hankel, both from one cosine transform of the gain.
    zero(std::copy_n(gain, d_tones, d_work[0]), d_tones);
    d_work[0][0] /= 2;
    d_double_fft.forward(d_work[0], d_work[1]);
    const cf* t = d_work[1];
    for (int j = 0; j < d_length; j++) {
        for (int i = j; i < d_length; i++) {
            matrix[j * d_length + i] =
                (double(t[i - j].real()) + t[i + j + 1].real()) / d_tones;
        }
    }
}

void precoder::gram(const float* gain, cd* matrix)
{
    if (d_kind == kind::random) {
        for (int b = 0; b < d_length; b++) {
            dsp::weigh(&d_weighted[size_t(b) * d_tones], &d_matrix[size_t(b) * d_tones],
                       gain, d_tones);
        }
        dsp::multiply_matrix(d_product.data(), d_matrix.data(), d_tones, d_length,
                             d_weighted.data(), d_length, true);
        std::copy(d_product.begin(), d_product.end(), matrix);
        return;
    }
    std::copy_n(gain, d_tones, d_work[0]);
    d_fft.inverse(d_work[0], d_work[1]);
    dsp::scale(d_work[1], d_work[1], 1 / float(d_tones), d_tones);
    for (int j = 0; j < d_length; j++) {
        std::copy_n(d_work[1], d_length - j, matrix + j * (d_length + 1));
    }
}

} // namespace gr::stcdma::waveforms
