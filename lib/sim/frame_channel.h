// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/channel_stream.h"

namespace gr::stcdma::sim {

//! The link's simulated channel for a caller that has whole frames and no flowgraph.
class frame_channel
{
public:
    //! `settings` must be resolved. pass() sets the SNR and the signal power.
    explicit frame_channel(const channel_settings& settings);

    /*!
     * What the receive antennas hear of these samples and of a short silence after them.
     * Transmit antennas without a row are silent. The noise lies `snr_db` under a signal
     * of this `power`. With `redraw`, block fading changes first.
     */
    planes pass(const planes& sent, double power, double snr_db, bool redraw);

private:
    int d_tx_antennas, d_rx_antennas;
    channel_stream d_stream;
};

} // namespace gr::stcdma::sim
