// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <memory>

struct fftwf_plan_s;

namespace gr::stcdma::dsp {

/*!
 * An unnormalised, out-of-place DFT between buffers that the caller owns.
 *
 * FFTW's plans are estimated, not measured, so that construction is quick, results repeat
 * from run to run and nothing is written under HOME. Its estimates are poor once a
 * transform outgrows the first-level cache, so long powers of two take the loops of
 * fft_passes.h. One thread at a time may use an fft.
 */
class fft
{
public:
    explicit fft(int size);
    ~fft();
    fft(const fft&) = delete;
    fft& operator=(const fft&) = delete;

    void forward(const cf* in, cf* out) const { run(0, in, out); }
    void inverse(const cf* in, cf* out) const { run(1, in, out); }

    //! The forward DFT of `count` values followed by zeros.
    void forward_padded(const cf* in, int count, cf* out);

    int size() const { return d_size; }

private:
    void run(int direction, const cf* in, cf* out) const;

    int d_size;
    cvec d_padded;
    struct own_plan;
    std::unique_ptr<own_plan> d_own;  // Null if FFTW is used.
    fftwf_plan_s* d_plans[2][2] = {}; // [direction][unaligned]
};

} // namespace gr::stcdma::dsp
