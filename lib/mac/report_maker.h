// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/channel_predictor.h"
#include "mac/mode_selector.h"

namespace gr::stcdma::mac {

//! The terminal's side of the loop that runs by cable: a report on each frame.
class report_maker
{
public:
    explicit report_maker(const link_config& config)
        : d_cell(config.cell), d_delay(config.feedback_delay), d_selector(config)
    {
    }

    //! The frame that was measured. Times are in seconds.
    struct measured_frame {
        int sequence;
        bool precoded; //!< Its waveform is, so that the report is to hold a forecast.
        double start, duration;
        //! The channel at its end: as its chips met it behind the receiver's weights and
        //! filters, and as it is on the air.
        dsp::channel_estimate channel, air;
    };
    feedback_report make(const measured_frame& frame);

private:
    int d_cell, d_delay;
    mode_selector d_selector;
    channel_predictor d_predictor;
    double d_last_end = 0;
    std::deque<double> d_pauses; // Between the latest frames.
};

} // namespace gr::stcdma::mac
