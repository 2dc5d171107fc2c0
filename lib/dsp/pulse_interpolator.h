// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::dsp {

//! The RMS of each antenna at full load, five standard deviations of I or Q under the
//! peak.
constexpr float tx_amplitude = 0.2F;
constexpr float tx_peak = 0.6999999F;

//! Root-raised-cosine interpolation to two samples per chip, scaled by tx_amplitude and
//! with I and Q limited to tx_peak.
class pulse_interpolator
{
public:
    pulse_interpolator();

    //! Writes 2 × count samples, which lag by pulse_half_span chips.
    void interpolate(const cf* chips, cf* samples, int count);

private:
    fvec d_half_pulse;
    cvec d_chips; // The filter's history, and then the chips in hand.
    cvec d_last;  // The samples of a piece that ends inside a vector.
};

} // namespace gr::stcdma::dsp
