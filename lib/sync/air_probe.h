// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::stcdma::sync {

//! A cheap spectral test for interference, which decides whether to run the suppressor.
class air_probe
{
public:
    static constexpr int samples = 256;

    explicit air_probe(int antennas);

    //! Whether a part of the band, or a direction, stands out in `samples` of each
    //! antenna.
    bool stands_out(const cf* const* in);

private:
    dsp::fft d_fft;
    fvec d_window;
    cvec d_work;
    planes d_spectra;
};

} // namespace gr::stcdma::sync
