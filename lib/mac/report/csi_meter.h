// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/adaptation/rank_selector.h"
#include "phy/receiver.h"

namespace gr::stcdma::mac {

//! Measures the frames that a receiver hears, and makes the CSI report on each.
class csi_meter
{
public:
    //! A two-way link judges the ranks by LDPC, and a loop by cable by the convolutional
    //! code.
    csi_meter(const link_config& config, int user, bool two_way)
        : d_config(config), d_user(user), d_selector(config, two_way)
    {
    }

    //! A frame as a `frames` message describes it. Times are in seconds.
    struct measured_frame {
        int sequence;
        bool precoded;
        double start, duration;
        //! The channel at the frame's end: behind the receiver's weights and filters, and
        //! on the air.
        dsp::channel_estimate channel, air;
    };
    //! For a loop by cable.
    csi_report report_on(const measured_frame& frame);

    //! For a two-way link. Call it after each slot of the peer's, and then for a report,
    //! whether or not the frame is decoded.
    void follow(const phy::receiver& receiver,
                const report_request& request,
                bool frame_ended);
    csi_report report_on(const phy::receiver& receiver,
                         const report_request& request,
                         bool frame_ended);

private:
    double open_loop_sinr_db(const dsp::channel_estimate& channel);

    link_config d_config;
    int d_user;
    rank_selector d_selector;
    channel_predictor d_predictor;
    double d_measured_at = 0;    // The time of the latest estimate, in seconds.
    float d_sinr_bias = 0;       // In the latest frame that was decoded.
    std::deque<double> d_pauses; // Between the latest frames.
    dsp::fft d_fft{ 256 };
};

} // namespace gr::stcdma::mac
