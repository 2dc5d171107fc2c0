// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/adaptation/rank_selector.h"

#include "mac/adaptation/mcs_table.h"

namespace gr::stcdma::mac {

namespace {
constexpr int precoding_weights = 4;

//! Bits per symbol, with a slight preference for the larger margin between equals.
double throughput(double sinr_db, bool ldpc)
{
    const coding::transport_format mcs = highest_mcs(sinr_db, ldpc);
    const double spare = sinr_db - mcs.required_sinr_db();
    return (spare >= 0 ? 1 : -1) * mcs.efficiency() + 1e-3 * std::min(spare, 10.0);
}
} // namespace

void rank_selector::prepare(int taps)
{
    const waveforms::descriptor* waveform = waveforms::adaptive_waveform();
    if (taps <= d_taps || waveform == nullptr) {
        return;
    }
    link_config config = waveform->name == d_config.waveform
                             ? d_config
                             : link_config::preset(waveform->name);
    config.rx_antennas = d_config.rx_antennas;
    config.guard_length = std::max(config.guard_length, taps - 1);
    config.equalizer_length = 0;
    config.equalizer_delay = -1;
    config.block_length = std::max(config.block_length, 2 * power_of_two_from(taps));
    d_predictor = waveform->make_predictor(waveforms::dimensions(config));
    d_taps = taps;
}

precoding rank_selector::best(const dsp::channel_estimate& channel,
                              int lowest_rank,
                              int highest_rank)
{
    prepare(channel.tap_count);
    precoding best;
    double most = -HUGE_VAL;
    for (int rank = lowest_rank; d_predictor && rank <= highest_rank; rank++) {
        for (int weight = 0; weight < precoding_weights; weight++) {
            const auto sinr = d_predictor->predict(channel, rank, weight);
            precoding tried{ rank, weight };
            double total = 0;
            for (int stream = 0; stream < 2; stream++) {
                const auto level = float(10 * std::log10(sinr[stream] + 1e-6));
                tried.sinr_db[stream] = level;
                tried.mcs[stream] = highest_mcs(level, false);
                total += stream < rank ? throughput(level, d_ldpc) : 0;
            }
            if (total > most) {
                most = total;
                best = tried;
            }
        }
    }
    return best;
}

} // namespace gr::stcdma::mac
