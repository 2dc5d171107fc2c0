// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <cmath>

// What a radio's converters and digital filters do to the samples.
namespace gr::stcdma::virtual_usrp {

inline float amplitude(double decibels) { return float(std::pow(10, decibels / 20)); }

//! Saturates I and Q at ±1, and rounds them to 16 bits. `out` holds 2 × count values.
void to_integers(int16_t* out, const cf* in, int count);
void from_integers(cf* out, const int16_t* in, int count);

//! Adds the LO's tone, which lies at `frequency` cycles per sample, unless that is out of
//! band. `first` is the number of samples[0] in the stream.
void add_lo_leakage(cf* samples, int count, int64_t first, double frequency, cf level);

/*!
 * The passband droop of a fourth-order CIC filter, which is all that an odd ratio of
 * master clock to sample rate leaves (ddc_block_control.cpp). At the sample rate it has
 * three taps, and loses 3.5 dB at the edge of the link's band. It delays by one sample.
 */
class cic_droop
{
public:
    static bool applies(int ratio) { return ratio > 1 && ratio % 2 == 1; }

    void filter(cf* samples, int count); //!< In place.

private:
    cf d_last, d_before_last;
};

//! Shifts samples, of which the first has this number, by so many cycles per sample.
void shift_frequency(cf* samples, int count, int64_t first, double cycles);

} // namespace gr::stcdma::virtual_usrp
