// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/report/csi_report.h"
#include "waveforms/descriptor.h"

namespace gr::stcdma::mac {

//! Searches the adaptive waveform's ranks and weights for the highest throughput.
class rank_selector
{
public:
    //! `ldpc` chooses the MCS table by which the throughput is judged.
    rank_selector(const link_config& config, bool ldpc) : d_config(config), d_ldpc(ldpc)
    {
    }

    //! The best precoding with a rank in this range.
    precoding
    best(const dsp::channel_estimate& channel, int lowest_rank, int highest_rank);

private:
    void prepare(int taps);

    link_config d_config;
    bool d_ldpc;
    int d_taps = 0;
    std::unique_ptr<waveforms::sinr_predictor> d_predictor;
};

} // namespace gr::stcdma::mac
