// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::dsp {

//! The correlation of a stretch of received chips with those that were expected.
struct phase_observation {
    cf correlation;
    float energy;    //!< The correlation's magnitude without noise.
    float precision; //!< The inverse variance of its phase.
    double phase, variance;
};

/*!
 * Sets each `phase` to its estimate as a random walk, by an extended Kalman filter
 * forwards and a Rauch-Tung-Striebel smoother back. The walk gains `step_variance` from
 * one observation to the next, and is within `end_variance` of a whole cycle at both
 * ends.
 */
void smooth_phase(std::vector<phase_observation>& observations,
                  double step_variance,
                  double end_variance);

} // namespace gr::stcdma::dsp
