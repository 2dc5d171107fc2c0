// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

// Spectra are in DFT order, with the upper half standing for negative frequencies.
namespace gr::stcdma::dsp {

struct phase_ramp {
    double phase = 0; //!< Radians.
    double delay = 0; //!< Chips.
};

//! out[n] = exp(j (phase + n phase_step)). Each step doubles the run, so rounding errors
//! do not add up.
void fill_phasors(cf* out, int count, double phase, double phase_step);

//! The spectrum of a delay in chips.
void delay_response(cf* spectrum, int tones, double delay);

/*!
 * The phase and delay that best explain a cross spectrum that would be real and positive
 * without them. Tones beyond `band` cycles per chip are left out. `guess` must be within
 * half a chip.
 */
phase_ramp fit_phase_ramp(const cf* spectrum, int tones, double band, double guess);
//! The same for any delay. `work` has room for the transform's size.
phase_ramp
find_phase_ramp(const cf* spectrum, const fft& transform, double band, cf* work);

} // namespace gr::stcdma::dsp
