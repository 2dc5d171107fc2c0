// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::stcdma::waveforms {

/*!
 * A tones x block_length matrix with orthonormal columns (Petré et al. 2004, (1)).
 *
 * dct and fft are the first columns of the orthonormal DCT-II and DFT. random is a fixed,
 * pseudo-random one. none puts each symbol on its own tone.
 */
class precoder
{
public:
    enum class kind { dct, fft, random, none };

    precoder(const std::string& name, int block_length, int tones);

    void apply(const cf* symbols, cf* tones, int blocks);
    void adjoint(const cf* tones, cf* symbols, int blocks);

    //! The lower triangle of P^H diag(gain) P. Only dct and none give a real one.
    void gram(const float* gain, double* matrix);
    void gram(const float* gain, cd* matrix);
    bool has_real_gram() const { return d_kind == kind::dct || d_kind == kind::none; }

    kind type() const { return d_kind; }

private:
    void dct(const cf* symbols, cf* tones);
    void inverse_dct(const cf* tones, cf* symbols);

    kind d_kind;
    int d_length;
    int d_tones;
    dsp::fft d_fft;
    dsp::fft d_double_fft;
    planes d_work;
    cvec d_twiddles; // exp(-j pi q / 2Q), scaled
    cvec d_matrix, d_weighted, d_product;
};

} // namespace gr::stcdma::waveforms
