// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/phase_smoother.h"
#include "dsp/tap_estimator.h"

namespace gr::stcdma::sync {

/*!
 * Follows the carrier phase inside a slot, whose ends the soundings have already set to
 * zero.
 *
 * It correlates short stretches of the received chips with chips that are known to have
 * been sent, the pilot's or those of decisions, and smooths the phases as a random walk.
 */
class phase_follower
{
public:
    explicit phase_follower(int antennas) : d_expected(stretch), d_antennas(antennas) {}

    //! `sent` has `count` chips for each of two transmit antennas, and `received` for
    //! each receive antenna.
    void measure(const cf* const* sent,
                 const dsp::channel_estimate& channel,
                 const cf* const* received,
                 int count);

    //! The whole cycles that the phase gains between the soundings, which they cannot
    //! show. The soundings lie `distance` chips apart.
    int missed_cycles(double distance) const;

    //! Removes the phase, in place. `diffusion` is the variance that it gains in a chip.
    void correct(cf* const* received, double diffusion, double distance);

private:
    static constexpr int stretch = 256;

    using observation = dsp::phase_observation;

    std::vector<observation> d_stretches;
    std::vector<std::pair<float, int>> d_delays; // The strongest delay first.
    planes d_sent{ 0, 0 };
    cvec d_expected;
    int d_antennas;
    int d_count = 0;
};

} // namespace gr::stcdma::sync
