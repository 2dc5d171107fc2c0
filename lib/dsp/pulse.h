// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::dsp {

constexpr int samples_per_chip = 2;
constexpr double roll_off = 0.22;
//! The pulse is cut off this many chips from its centre.
constexpr int pulse_half_span = 8;

//! The root-raised-cosine pulse of unit energy, at a time in chips.
double root_raised_cosine(double chips);

//! The interpolation kernel spans this many samples on each side.
constexpr int interpolator_half_span = 8;

//! A windowed sinc at a time in samples, exact to -70 dB within 0.33 of the sample rate.
double interpolation_kernel(double samples);

} // namespace gr::stcdma::dsp
