// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

// What a radio's own transmitter does to its receiver on another frequency. UHD's source
// says nothing of that, so these are round figures for a direct-conversion radio.
namespace gr::stcdma::virtual_usrp {

//! A full-scale signal at a transmit gain of 0 dB, in dBm.
constexpr double transmit_level = -80;
//! The full scale at a receive gain of 0 dB, in dBm.
constexpr double receive_level = -15;

//! The share of a transmitter's power that falls into a band of its own width, `spacing`
//! Hertz away: the skirt of its amplifier, and under that its noise floor.
inline double leaked_share(double spacing, double sample_rate)
{
    constexpr double skirt_db = -40;  // One sample rate away.
    constexpr double slope_db = -20;  // For each further one.
    constexpr double floor_db = -145; // In 1 Hz.
    const double rates = spacing / sample_rate;
    const double skirt =
        rates < 1 ? skirt_db * (2 * rates - 1) : skirt_db + slope_db * (rates - 1);
    return std::pow(10, skirt / 10) + sample_rate * std::pow(10, floor_db / 10);
}

//! The distortion that a blocker of this power in dBm leaves on a wanted signal, as a
//! share of that signal. It is cross-modulation in the first amplifier, so no spacing
//! helps.
inline double cross_modulation(double blocker)
{
    constexpr double third_order_intercept = -20; // dBm.
    return 4 * std::pow(10, 2 * (blocker - third_order_intercept) / 10);
}

} // namespace gr::stcdma::virtual_usrp
