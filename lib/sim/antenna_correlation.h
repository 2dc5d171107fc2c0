// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::sim {

/*!
 * The Kronecker model of 3GPP TS 36.101, annex B.2.3. The outermost antennas at an end
 * have its correlation c, and two that are a share s of that distance apart have c^(s^2).
 */
struct antenna_correlation {
    //! low, medium or high, as for a downlink: the base station transmits.
    static antenna_correlation parse(const std::string& name);

    bool any() const { return transmit != 0 || receive != 0; }

    double transmit = 0, receive = 0;
};

//! Gives independent gains a correlation, and leaves their powers as they are.
class antenna_mixer
{
public:
    antenna_mixer(const antenna_correlation& correlation,
                  int tx_antennas,
                  int rx_antennas);

    //! The gains are laid out [receive antenna][transmit antenna][path].
    void mix(cvec& gains) const;

private:
    int d_links;
    std::vector<double>
        d_factor; // Lower triangular, by columns. Empty if there is no correlation.
};

} // namespace gr::stcdma::sim
