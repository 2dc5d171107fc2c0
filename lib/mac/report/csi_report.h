// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_format.h"
#include "mac/adaptation/channel_predictor.h"

#include <array>
#include <optional>

namespace gr::stcdma::mac {

//! The channel quality (CQI) of one frame, for open-loop transmission. All levels are in
//! dB.
struct link_quality {
    float open_loop_sinr = 0; //!< The SINR of one stream, predicted from the forecast.
    float sinr_bias = 0;      //!< Measured minus predicted SINR of the frame's stream 0.
    float forecast_error = 0; //!< Relative to the channel's power.
    //! Relative to the signal's power: the noise, the channel's change during a standard
    //! slot, and the echoes beyond a standard guard.
    float noise = 0, change = 0, echoes = 0;
};

//! One way to send the adaptive waveform: a rank (RI), a weight (PMI) and each stream's
//! CQI.
struct precoding {
    int streams = 1;
    int weight = -1;
    std::array<float, 2> sinr_db{};
    std::array<coding::transport_format, 2> mcs{}; //!< With the convolutional code.
};

//! Channel state information (CSI): what a receiver tells the transmitter about one
//! frame.
struct csi_report {
    int cell = 0;
    int user = 0;
    int sequence = 0;                    //!< The frame that was measured.
    std::optional<link_quality> quality; //!< Sent over the air only.
    //! By cable the best one. Over the air the best of each rank, on request.
    std::vector<precoding> precodings;
    std::optional<channel_forecast> forecast; //!< The channel to precode for.
    double delay =
        0; //!< Seconds after that frame's end, if it was measured again in the next.
};

//! What one end of a two-way link wants in the other's reports, beside the link_quality.
struct report_request {
    bool precodings = false, forecast = false;
    double horizon = 0; //!< How far ahead to forecast, in seconds.
};

} // namespace gr::stcdma::mac
