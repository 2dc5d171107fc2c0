// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::sim {

//! The mean power and delay of each path. The powers sum to one.
struct channel_profile {
    std::vector<double> delays; //!< In chips.
    std::vector<double> powers;
    bool fades = true;

    //! awgn, rank-1, rayleigh:N, ped-a, ped-b or veh-a. The chip rate is in chips per
    //! second.
    static channel_profile parse(const std::string& name, double chip_rate);

    //! Paths from delays in seconds and powers in dB.
    static channel_profile from_paths(const std::vector<double>& delays,
                                      const std::vector<double>& powers_db,
                                      double chip_rate);

    /*!
     * The gain of a link when nothing fades. Every link has unit magnitude, and the
     * transmit antennas can be told apart, except on rank-1.
     */
    cf fixed_gain(int rx, int tx) const;

    bool rank_one = false;
};

} // namespace gr::stcdma::sim
