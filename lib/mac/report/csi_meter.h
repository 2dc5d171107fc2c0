// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/adaptation/rank_selector.h"
#include "phy/receiver.h"

namespace gr::stcdma::mac {

//! A frame from the other end of a two-way link, as far as it was decoded.
struct heard_frame {
    csi_report report;
    bool has_blocks = false;    //!< True even if all of them failed.
    std::vector<bytes> packets; //!< The packets that passed their CRC.
};

//! The options of a receiver that decodes only the frames of one terminal's two-way link.
phy::receiver_options two_way_options(phy::receiver_options given, int terminal);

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

    //! For a two-way link. Call it after each step of the receiver. It returns each frame
    //! once the frame is decoded.
    std::optional<heard_frame> watch(const phy::receiver& receiver,
                                     phy::receiver::event happened,
                                     const report_request& request);

private:
    csi_report report_on(const phy::receiver& receiver, const report_request& request);
    double open_loop_sinr_db(const dsp::channel_estimate& channel);

    link_config d_config;
    int d_user;
    rank_selector d_selector;
    channel_predictor d_predictor;
    double d_measured_at = 0;    // The time of the latest estimate, in seconds.
    std::deque<double> d_pauses; // Between the latest frames.
    dsp::fft d_fft{ 256 };
};

} // namespace gr::stcdma::mac
