// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/mode_selector.h"

#include <cmath>

namespace gr::stcdma::mac {

using namespace coding;

namespace {

// For the channel's change until the next frame, and for errors in its estimate.
constexpr double margin_db = 0.2;

//! Bits per symbol, with a slight preference for the larger margin between equals.
double worth(double sinr_db)
{
    const transport_format format = fastest_format(sinr_db);
    const double spare = sinr_db - format.required_sinr_db();
    return (spare >= 0 ? 1 : -1) * format.efficiency() + 1e-3 * std::min(spare, 10.0);
}

} // namespace

transport_format fastest_format(double sinr_db, bool ldpc)
{
    transport_format best{ 0, ldpc ? code_id::ldpc_fifth : code_id::half };
    for (int i = 0; i < 4 * code_count; i++) {
        const transport_format format{ i / code_count, code_id(i % code_count) };
        if (format.is_ldpc() == ldpc &&
            format.required_sinr_db() + margin_db <= sinr_db &&
            format.efficiency() > best.efficiency()) {
            best = format;
        }
    }
    return best;
}

const waveforms::descriptor* adaptive_waveform()
{
    const auto& table = waveforms::table();
    const auto found = std::find_if(table.begin(), table.end(), [](const auto& one) {
        return one.make_predictor != nullptr;
    });
    return found != table.end() ? &*found : nullptr;
}

void mode_selector::prepare(int taps)
{
    const waveforms::descriptor* waveform = adaptive_waveform();
    if (taps <= d_taps || waveform == nullptr) {
        return;
    }
    link_config config = waveform->name == d_config.waveform
                             ? d_config
                             : link_config::preset(waveform->name);
    config.rx_antennas = d_config.rx_antennas;
    config.guard_length = std::max(config.guard_length, taps - 1);
    config.equalizer_length = 0;
    config.block_length = std::max(config.block_length, 2 * power_of_two_from(taps));
    d_predictor = waveform->make_predictor(waveforms::dimensions(config));
    d_taps = taps;
}

mode_selector::precoding mode_selector::best_weight(const dsp::channel_estimate& channel,
                                                    int streams)
{
    prepare(channel.tap_count);
    // Beyond the fastest format's need, more SINR is only a margin.
    const double enough =
        std::pow(10, fastest_format(HUGE_VAL, true).required_sinr_db() / 10);
    const auto useful = [=](double sinr) {
        return 1 + (sinr < enough ? sinr : enough * std::pow(sinr / enough, 0.2));
    };
    precoding best;
    double most = 0;
    for (int weight = 0; d_predictor && weight < 4; weight++) {
        const auto sinr = d_predictor->predict(channel, streams, weight);
        if (const double product = useful(sinr[0]) * useful(sinr[1]); product > most) {
            most = product;
            best = { weight, { decibels(sinr[0]), decibels(sinr[1]) } };
        }
    }
    return best;
}

void mode_selector::select(feedback_report& report)
{
    prepare(report.channel.tap_count);
    double best = -HUGE_VAL;
    for (int streams = 1; d_predictor && streams <= 2; streams++) {
        for (int weight = 0; weight < 4; weight++) {
            const auto sinr = d_predictor->predict(report.channel, streams, weight);
            const auto first = float(10 * std::log10(sinr[0] + 1e-6));
            const auto second = float(10 * std::log10(sinr[1] + 1e-6));
            const double total = worth(first) + (streams == 2 ? worth(second) : 0);
            if (total > best) {
                best = total;
                report.mode.streams = streams;
                report.mode.precoding_weight = weight;
                report.mode.formats[0] = fastest_format(first);
                report.mode.formats[1] = fastest_format(second);
                report.sinr_db[0] = first;
                report.sinr_db[1] = second;
            }
        }
    }
}

} // namespace gr::stcdma::mac
