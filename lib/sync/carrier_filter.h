// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::sync {

/*!
 * A scalar Kalman filter for the carrier frequency offset (Kalman 1960). It splits each
 * sounding's phase error into a change of frequency, and the oscillator's phase noise,
 * which is a Wiener process.
 *
 * Phases are in radians, distances in chips, and the CFO in radians per chip.
 */
class carrier_filter
{
public:
    //! Starts a frame, with the variance of the preamble's CFO. The phase noise estimate
    //! stays.
    void start(double cfo_variance);

    //! Takes the phase by which a sounding missed its prediction, and that measurement's
    //! variance.
    void observe(double phase, double variance, double distance);

    //! The Kalman gain: the share of the segment's apparent change of frequency to expect
    //! in the next segment.
    double gain() const { return d_gain; }
    //! The variance that the phase gains in a chip. 0 unless it is worth following inside
    //! a slot.
    double diffusion() const
    {
        return d_diffusion * d_distance > notable_variance ? d_diffusion : 0;
    }
    //! Whether the phase may have gone round unseen in the segment.
    bool may_have_slipped() const { return d_may_have_slipped; }

private:
    static constexpr double notable_variance = 0.03; // The phase's variance over a slot.

    double d_cfo_variance = 0;
    double d_diffusion = 0;
    double d_chips = 0; // The frame's chips so far.
    double d_distance = 0;
    double d_gain = 0;
    bool d_may_have_slipped = false;
};

} // namespace gr::stcdma::sync
