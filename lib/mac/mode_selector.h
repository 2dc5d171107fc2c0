// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/feedback_report.h"
#include "waveforms/descriptor.h"

namespace gr::stcdma::mac {

//! The format that carries most at a symbol SINR, or else the most robust.
coding::transport_format fastest_format(double sinr_db, bool ldpc = false);

//! The first waveform in the table that can adapt its streams and weight, or null.
const waveforms::descriptor* adaptive_waveform();

//! Finds the rank, precoding weight, modulations and code rates that carry most, for that
//! waveform.
class mode_selector
{
public:
    explicit mode_selector(const link_config& config) : d_config(config) {}

    //! Fills in the mode and the SINRs from the report's channel.
    void select(feedback_report& report);

    struct precoding {
        int weight = 0;
        std::array<float, 2> sinr_db{}; //!< Of each stream.
    };
    //! The weight with the greatest capacity, for this many streams.
    precoding best_weight(const dsp::channel_estimate& channel, int streams);

private:
    void prepare(int taps);

    link_config d_config;
    int d_taps = 0;
    std::unique_ptr<waveforms::sinr_predictor> d_predictor;
};

} // namespace gr::stcdma::mac
