// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/link_control.h"
#include "phy/receiver.h"

namespace gr::stcdma::mac {

//! A frame of the other end, as far as it was decoded.
struct heard_frame {
    int sequence = 0;
    bool has_blocks = false;    //!< Whether they were right or not.
    std::vector<bytes> packets; //!< Those that were right.
    link_quality quality;
    std::optional<channel_forecast> forecast;
};

//! Watches a receiver for one end of a two-way link, and measures what that end reports.
class frame_listener
{
public:
    explicit frame_listener(const link_config& config) : d_selector(config) {}

    //! For a receiver that decodes only the frames of this terminal's link.
    static phy::receiver_options options(phy::receiver_options given, int terminal);
    //! Call it after each step of the receiver. It gives each frame once that is decoded.
    std::optional<heard_frame> watch(const phy::receiver& receiver,
                                     phy::receiver::event happened,
                                     const report_request& request);

private:
    link_quality measure(const phy::receiver& receiver,
                         const channel_forecast& forecast,
                         const report_request& request);
    double open_loop_sinr(const dsp::channel_estimate& channel);

    mode_selector d_selector;
    channel_predictor d_predictor;
    double d_measured_at = -1; // The predictor's latest estimate, in seconds.
    dsp::fft d_fft{ 256 };
};

} // namespace gr::stcdma::mac
