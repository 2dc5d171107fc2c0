// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/small_matrix.h"

namespace gr::stcdma::sync {

//! What bursts of interference did to a run of chips.
struct burst_damage {
    float share = 0;        //!< The share of the chips that bursts hit.
    float interference = 0; //!< The bursts' mean power on an antenna, over all the chips.
    float distortion = 0;   //!< The mean power of the error that is left.
    float energy[max_rx_antennas] = {}; //!< Each antenna's energy after blanking.
};

//! Bounds on the usual power of a chip, summed over the antennas.
struct power_range {
    //! The power at full load. A lighter load varies more, and its codes are no weaker.
    float least = 0;
    float most = 0;
};

/*!
 * Finds stretches of chips that are far stronger than the rest, and replaces each by the
 * MMSE estimate of what it would have been. The estimate nulls a burst which has a
 * direction, and blanks one which has none. Either way the stretch's symbols come out
 * small, and so count as unreliable.
 */
class burst_blanker
{
public:
    explicit burst_blanker(int antennas) : d_antennas(antennas), d_work(antennas, stretch)
    {
    }

    //! Repairs the chips in place. With an infinite range it only measures the energy.
    burst_damage repair(cf* const* chips, int count, const power_range& range);

private:
    static constexpr int stretch = 64;

    void measure(const cf* const* chips, int count, burst_damage& damage);
    dsp::antenna_matrix usual_covariance(const cf* const* chips, float usual) const;

    int d_antennas;
    fvec d_powers, d_sorted;
    std::vector<bool> d_hit;
    planes d_work;
};

} // namespace gr::stcdma::sync
