// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/channel_settings.h"
#include "sim/channel_stream.h"

namespace gr::stcdma::lab {

//! The link's simulated channel for a caller that has whole frames and no flowgraph.
class frame_channel
{
public:
    //! `settings` must be resolved. Its signal_power and redraw are not used.
    frame_channel(const channel_settings& settings,
                  double cfo_hz,
                  double clock_ppm,
                  const std::string& interference,
                  double linewidth_hz);

    /*!
     * What the receive antennas hear of these samples and of a short silence after them.
     * Transmit antennas without a row are silent. The noise lies `snr_db` under a signal
     * of this `power`. With `redraw`, block fading changes first.
     */
    planes pass(const planes& sent, double power, double snr_db, bool redraw);

private:
    int d_tx_antennas, d_rx_antennas;
    sim::channel_stream d_stream;
};

} // namespace gr::stcdma::lab
