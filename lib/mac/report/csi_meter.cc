// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report/csi_meter.h"

#include "dsp/vector_ops.h"

namespace gr::stcdma::mac {

using event = phy::receiver::event;

namespace {
dsp::channel_estimate shrunk(dsp::channel_estimate channel)
{
    dsp::shrink_taps(channel);
    return channel;
}
} // namespace

phy::receiver_options two_way_options(phy::receiver_options given, int terminal)
{
    given.user = terminal;
    given.any_waveform = true;
    given.wanted = [terminal](const frame::frame_header& header) {
        return !header.entries.empty() && header.entries[0].user == terminal;
    };
    return given;
}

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
             { d_selector.best(shrunk(frame.channel), 1, 2) },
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
                                const report_request& request)
{
    const sync::frame_tracker& tracker = receiver.synchronizer().tracker();
    const sync::frame_measurements measured = tracker.measurements();
    const frame::frame_header& header = receiver.decoder().header();
    const channel_forecast forecast = d_predictor.predict(request.horizon);
    const dsp::channel_estimate channel = shrunk(tracker.mean_channel());
    // The whitening filter changes with each slot. A forecast mixes estimates from behind
    // several, and so shows a rank that the channel lacks. And a precoder's forecast
    // leaves it out.
    dsp::channel_estimate expected = tracker.whitened() ? channel : forecast.channel;
    // The equalizer's noise includes the channel's change during a slot.
    expected.noise = channel.noise;
    const double slot_ratio = double(frame::frame_header().profile.sounding_interval()) /
                              header.profile.sounding_interval();

    csi_report report{ d_config.cell, d_user, header.sequence, {}, {}, {} };
    link_quality& quality = report.quality.emplace();
    // The last slot is the newest, and in a precoded frame the furthest from its
    // forecast.
    quality.sinr_bias =
        float(-decibels(receiver.decoder().slot_variance(header.slots - 1)) -
              open_loop_sinr_db(channel));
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

std::optional<heard_frame> csi_meter::watch(const phy::receiver& receiver,
                                            event happened,
                                            const report_request& request)
{
    const sync::frame_tracker& tracker = receiver.synchronizer().tracker();
    const double time = double(tracker.position()) / d_config.sample_rate;
    // An estimate from every short slot would leave the predictor too short a history.
    constexpr double least_spacing = 3e-3;
    if (happened != event::dropped &&
        time > d_measured_at + (happened == event::decoded ? 0 : least_spacing)) {
        d_measured_at = time;
        d_predictor.add(request.forecast ? tracker.precoding_channel()
                                         : tracker.latest_channel(),
                        time);
    }
    if (happened != event::decoded) {
        return {};
    }
    heard_frame frame{ report_on(receiver, request), false, {} };
    for (const phy::decoded_packet& packet : receiver.packets()) {
        frame.has_blocks = frame.has_blocks || packet.place.number >= 0;
        if (packet.valid) {
            frame.packets.push_back(packet.data);
        }
    }
    return frame;
}

} // namespace gr::stcdma::mac
