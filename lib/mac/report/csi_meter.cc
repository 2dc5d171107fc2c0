// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report/csi_meter.h"

#include "dsp/vector_ops.h"

namespace gr::stcdma::mac {

namespace {
dsp::channel_estimate shrunk(dsp::channel_estimate channel)
{
    dsp::shrink_taps(channel);
    return channel;
}

dsp::channel_estimate open_loop_part(const dsp::channel_estimate& channel)
{
    return channel.from_first(frame::header_antennas);
}
} // namespace

csi_report csi_meter::report_on(const measured_frame& frame)
{
    constexpr size_t pauses_kept = 3;
    d_pauses.push_back(std::max(frame.start - d_measured_at, 0.0));
    if (d_pauses.size() > pauses_kept) {
        d_pauses.pop_front();
    }
    d_measured_at = frame.start + frame.duration;
    channel_forecast forecast{ shrunk(frame.air) };
    if (frame.precoded) {
        // Forecast the middle of the frame that waits for this report. One pause may be
        // long by chance, so take the shortest.
        const double period =
            frame.duration + *std::min_element(d_pauses.begin(), d_pauses.end());
        d_predictor.add(frame.channel, d_measured_at);
        forecast =
            d_predictor.predict(d_config.feedback_delay * period - frame.duration / 2);
    }
    return { d_config.cell,
             d_user,
             frame.sequence,
             {},
             { d_selector.best(shrunk(open_loop_part(frame.channel)), 1, 2) },
             forecast };
}

//! The SINR of a linear MMSE equalizer behind an Alamouti code, up to a constant.
double csi_meter::open_loop_sinr_db(const dsp::channel_estimate& channel)
{
    const int tones = d_fft.size();
    cvec spectrum(tones);
    fvec gain(tones);
    for (size_t first = 0; first < channel.taps.size(); first += channel.tap_count) {
        d_fft.forward_padded(&channel.taps[first], channel.tap_count, spectrum.data());
        dsp::add_power(gain.data(), spectrum.data(), tones);
    }
    double error = 0;
    for (const float power : gain) {
        error += 1 / (1 + power / (channel.noise + 1e-12)) / tones;
    }
    return decibels(1 / error - 1);
}

csi_report csi_meter::report_on(const phy::receiver& receiver,
                                const report_request& request,
                                bool frame_ended)
{
    const sync::frame_tracker& tracker = receiver.synchronizer().tracker();
    const sync::frame_measurements measured = tracker.measurements();
    const frame::frame_header& header = receiver.synchronizer().header();
    const channel_forecast forecast = d_predictor.predict(request.horizon);
    const dsp::channel_estimate channel = shrunk(open_loop_part(tracker.mean_channel()));
    // The whitening filter changes with each slot. A forecast mixes estimates from behind
    // several, and so shows a rank that the channel lacks. And a precoder's forecast
    // leaves it out.
    dsp::channel_estimate expected =
        tracker.whitened() ? channel : open_loop_part(forecast.channel);
    // The equalizer's noise includes the channel's change during a slot.
    expected.noise =
        channel.noise *
        float(std::pow(10, (tracker.whitened() ? 0 : -forecast.gain_db) / 10));
    const double slot_ratio = double(frame::frame_header().profile.sounding_interval()) /
                              header.profile.sounding_interval();

    csi_report report{ d_config.cell, d_user, header.sequence, {}, {}, {} };
    link_quality& quality = report.quality.emplace();
    // The last slot is the newest, and in a precoded frame the furthest from its
    // forecast.
    if (frame_ended && receiver.decodes_frame()) {
        d_sinr_bias =
            float(-decibels(receiver.decoder().slot_variance(header.slots - 1)) -
                  open_loop_sinr_db(channel));
    }
    quality.sinr_bias = d_sinr_bias;
    quality.open_loop_sinr = float(open_loop_sinr_db(expected));
    quality.forecast_error = decibels(forecast.error);
    quality.noise = -decibels(measured.snr);
    quality.change = decibels(measured.channel_change * slot_ratio * slot_ratio);
    quality.echoes = decibels(measured.stray_echoes);
    if (request.precodings) {
        report.precodings = { d_selector.best(expected, 1, 1),
                              d_selector.best(expected, 2, 2) };
    }
    if (request.forecast) {
        report.forecast = forecast;
    }
    return report;
}

void csi_meter::follow(const phy::receiver& receiver,
                       const report_request& request,
                       bool frame_ended)
{
    const sync::frame_tracker& tracker = receiver.synchronizer().tracker();
    const double time = double(tracker.position()) / d_config.sample_rate;
    // An estimate from every short slot would leave the predictor too short a history.
    constexpr double least_spacing = 3e-3;
    if (time > d_measured_at + (frame_ended ? 0 : least_spacing)) {
        d_measured_at = time;
        d_predictor.add(request.forecast ? tracker.precoding_channel()
                                         : tracker.latest_channel(),
                        time);
    }
}

} // namespace gr::stcdma::mac
