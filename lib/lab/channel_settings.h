// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/burst_channel.h"
#include "sim/propagation.h"

namespace gr::stcdma::lab {

//! The arguments of mimo_channel, and what follows from them.
struct channel_settings {
    std::string channel;
    double doppler_hz;
    uint64_t seed;
    double sample_rate;
    int tx_antennas, rx_antennas;
    std::vector<double> delays, powers_db;
    double tx_skew, rx_skew;
    int64_t redraw;
    double signal_power;
    std::optional<link_config> config;
    std::vector<std::vector<std::vector<cf>>> taps;
    int samples_per_chip;

    //! Takes what the configuration decides. Throws, naming an argument that is out of
    //! range or cannot be used.
    void resolve();

    //! A warning for each argument that the others leave without effect.
    std::vector<std::string> unused() const;

    //! With two samples per chip.
    sim::propagation_settings for_link() const;
    //! With one.
    burst_channel for_bursts() const;

private:
    std::optional<sim::channel_profile> own_paths() const;
};

//! The resolved settings of a named channel between a link's antennas, at its sample
//! rate.
channel_settings link_channel(const link_config& config,
                              const std::string& channel,
                              double doppler_hz,
                              uint64_t seed,
                              double tx_skew = 0,
                              double rx_skew = 0);

} // namespace gr::stcdma::lab
