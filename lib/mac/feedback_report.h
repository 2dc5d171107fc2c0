// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tap_estimator.h"
#include "mac/transmission_mode.h"

#include <optional>

namespace gr::stcdma::mac {

constexpr int max_report_taps = 256;

//! What a terminal tells the transmitter after each frame.
struct feedback_report {
    int cell = 0;
    int sequence = 0; //!< Of the frame that was measured.
    dsp::channel_estimate
        channel;            //!< At the end of that frame, or a forecast to precode for.
    transmission_mode mode; //!< What an adaptive waveform should send.
    float sinr_db[2] = {};  //!< Of each stream in that mode.
};

bytes pack_report(const feedback_report& report);

//! Empty unless the CRC holds and every field is in range.
std::optional<feedback_report> parse_report(const uint8_t* data, size_t size);

} // namespace gr::stcdma::mac
