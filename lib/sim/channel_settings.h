// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/burst_channel.h"
#include "sim/propagation.h"

namespace gr::stcdma::sim {

/*!
 * A simulated channel, wherever one is named: in mimo_channel, the lab, the sweeps, the
 * simulated two-way link and the virtual USRP. The fields are the arguments of
 * mimo_channel, in their order.
 */
struct channel_settings {
    std::string channel = "rayleigh:4";
    double snr_db = 20;
    double cfo_hz = 0, clock_ppm = 0, doppler_hz = 0;
    uint64_t seed = 0;
    double sample_rate = link_config().sample_rate;
    int tx_antennas = 2, rx_antennas = 2;
    std::vector<double> delays = {}, powers_db = {};
    double tx_skew = 0, rx_skew = 0;
    int64_t redraw = 0;
    double signal_power = 0;
    std::string interference = {};
    double linewidth_hz = 0;
    std::optional<link_config> config = {};
    std::vector<std::vector<std::vector<cf>>> taps = {};
    int samples_per_chip = 0;
    std::string correlation = "low";

    //! Takes what the configuration decides. Throws, naming an argument that is out of
    //! range or cannot be used.
    void resolve();

    //! A warning for each argument that the others leave without effect.
    std::vector<std::string> unused() const;

    //! The link's channel, at two samples per chip.
    propagation_settings for_link() const;
    //! The papers' channel, at one sample per chip, for the bursts of a trial.
    burst_channel for_bursts(const waveforms::trial_setup& setup) const;
    //! The same for the bursts of the configuration's waveform.
    burst_channel for_bursts() const;

private:
    std::optional<channel_profile> own_paths() const;
    channel_profile paths(const path_grid& grid = {}) const;
};

} // namespace gr::stcdma::sim
