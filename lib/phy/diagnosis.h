// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/counters.h>

#include <cmath>

namespace gr::stcdma::phy {

//! The means over the frames that were measured, as ratios to the signal's power.
struct signal_quality {
    int frames = 0;
    double snr = 0, interference = 0, channel_change = 0, stray_echoes = 0;
    double cfo_hz = 0; //!< The mean carrier offset, which is no ratio.

    // The next three fields hold the latest value, and not a mean.
    //! The SINR that the packets which failed would need.
    double required_sinr_db = HUGE_VAL;
    bool precoded = false;
    //! How a frame differed from what the receiver is set for.
    std::string mismatch = {};

    //! Takes one frame's values into the means.
    void add(const signal_quality& frame)
    {
        frames++;
        for (const auto level :
             { &signal_quality::snr, &signal_quality::interference,
               &signal_quality::channel_change, &signal_quality::stray_echoes,
               &signal_quality::cfo_hz }) {
            this->*level += (frame.*level - this->*level) / frames;
        }
    }
};

//! Advice for a receiver with these counters: what it has heard, and what to do. Empty if
//! most packets arrive. `own_receiver` names the user's function, if one equalizes.
std::string diagnose(counter_map counters,
                     const signal_quality& quality,
                     const std::string& own_receiver = "");

} // namespace gr::stcdma::phy
