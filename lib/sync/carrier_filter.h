// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::sync {

/*!
 * Weighs the phase that each sounding shows against what was expected: how much of it is
 * a change of frequency, and how much is the oscillator's phase noise or a step.
 *
 * Phases are in radians, distances in chips, and the CFO in radians per chip.
 */
class carrier_filter
{
public:
    //! A frame starts, with a CFO from its preamble. What is known of the oscillator
    //! stays.
    void start(double cfo_variance);

    //! Takes the phase by which a sounding missed its prediction, and that measurement's
    //! variance.
    void observe(double phase, double variance, double distance);

    //! The share of the segment's apparent change of frequency to expect in the next one.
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
    static constexpr double notable_variance = 0.03; // Over a slot.

    double d_cfo_variance = 0;
    double d_diffusion = 0;
    double d_chips = 0; // So far in the frame.
    double d_distance = 0;
    double d_gain = 0;
    bool d_may_have_slipped = false;
};

} // namespace gr::stcdma::sync
