// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/feedback_report.h"
#include "waveforms/modem.h"

namespace gr::stcdma::mac {

//! The format that carries most at a symbol SINR, or else the most robust.
coding::transport_format fastest_format(double sinr_db, bool ldpc = false);

//! Finds the rank, precoding weight, modulations and code rates that carry most, for the
//! first waveform in the table that can adapt them.
class mode_selector
{
public:
    explicit mode_selector(const link_config& config) : d_config(config) {}

    //! Fills in the mode and the SINRs from the report's channel.
    void select(feedback_report& report);

private:
    void prepare(int taps);

    link_config d_config;
    int d_taps = 0;
    std::unique_ptr<waveforms::sinr_predictor> d_predictor;
};

} // namespace gr::stcdma::mac
