// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma::phy {

//! The means over the frames that were measured, as ratios to the signal's power.
struct signal_quality {
    double frames = 0;
    double snr = 0;
    double interference = 0;
    double channel_change = 0;
    double stray_echoes = 0;
};

//! What a receiver with these counters has heard, and what to do. Empty if most packets
//! arrive.
std::string diagnose(counter_map counters, const signal_quality& quality);

} // namespace gr::stcdma::phy
