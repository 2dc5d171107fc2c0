// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/antenna_correlation.h"

namespace gr::stcdma::sim {

//! Evenly spaced paths. The default suits two samples per chip.
struct path_grid {
    double spacing = 0.5; //!< Chips.
    int count = 25;
};

//! The mean power and delay of each path. The powers sum to one.
struct channel_profile {
    std::vector<double> delays; //!< In chips.
    std::vector<double> powers;
    bool fades = true;

    //! awgn, rank-1, rayleigh:N, one of channel_models(), or an .npz file of measured
    //! channels, which are fitted to the grid. The chip rate is in chips per second.
    static channel_profile
    parse(const std::string& name, double chip_rate, const path_grid& grid = {});

    static channel_profile on_grid(const path_grid& grid);
    //! One channel of chip-spaced taps, as [receive antenna][transmit antenna][delay].
    static channel_profile
    from_taps(const std::vector<std::vector<std::vector<cf>>>& taps);

    //! Throws unless the table, if there is one, has this many antennas.
    void check_antennas(int tx, int rx) const;
    //! The gains of a link's paths in the table, which repeats.
    const cf* tabled(uint64_t channel, int rx, int tx) const;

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
    //! If not empty, the channels to replay, as [channel][receive antenna][transmit
    //! antenna][path].
    cvec table = {};
    int rx_antennas = 0, tx_antennas = 0; //!< The table's antennas.
    std::string warning = {}; //!< How the table differs from its file, if it does.
    antenna_correlation correlation = {}; //!< Of paths that fade.
};

} // namespace gr::stcdma::sim
