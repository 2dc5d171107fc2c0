// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::sim {

//! Tells from the first few thousand samples what a channel is being given: the link's
//! shaped pulses, or the bare chips of a chain without frames.
class input_probe
{
public:
    //! True once, when enough samples that are not silence have been seen.
    bool add(const cf* const* samples, int antennas, int count);

    // Neighbouring samples of the link correlate by 0.6, and chips not at all.
    bool is_oversampled() const { return std::abs(d_lagged) > 0.45 * d_energy; }
    bool is_at_chip_rate() const { return std::abs(d_lagged) < 0.25 * d_energy; }
    //! Summed over the antennas.
    double power() const { return d_energy / enough; }

private:
    static constexpr int enough = 2048;

    int d_seen = 0;
    double d_energy = 0;
    cd d_lagged;
};

} // namespace gr::stcdma::sim
