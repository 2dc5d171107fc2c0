// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/frame_listener.h"
#include "dsp/vector_ops.h"

namespace gr::stcdma::mac {

using event = phy::receiver::event;

phy::receiver_options frame_listener::options(phy::receiver_options given, int terminal)
{
    given.user = terminal;
    given.any_waveform = true;
    given.wanted = [terminal](const frame::frame_header& header) {
        return !header.entries.empty() && header.entries[0].user == terminal;
    };
    return given;
}

//! That of a linear MMSE equalizer behind an Alamouti code, up to a constant factor.
double frame_listener::open_loop_sinr(const dsp::channel_estimate& channel)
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
    return 1 / error - 1;
}

link_quality frame_listener::measure(const phy::receiver& receiver,
                                     const channel_forecast& forecast,
                                     const report_request& request)
{
    const sync::frame_tracker& tracker = receiver.synchronizer().tracker();
    const sync::frame_measurements measured = tracker.measurements();
    const frame::frame_header& header = receiver.decoder().header();
    dsp::channel_estimate channel = tracker.mean_channel();
    dsp::shrink_taps(channel);
    // A precoder's forecast leaves out the whitening that open-loop frames gain by.
    dsp::channel_estimate expected =
        request.channel && tracker.whitened() ? channel : forecast.channel;
    // The equalizer's noise includes the channel's change during a slot.
    expected.noise = channel.noise;
    const double slot_ratio = double(frame::frame_header().profile.sounding_interval()) /
                              header.profile.sounding_interval();

    link_quality quality;
    // The last slot is the latest news, and in a precoded frame the furthest from its
    // forecast.
    quality.excess = -decibels(receiver.decoder().slot_variance(header.slots - 1)) -
                     decibels(open_loop_sinr(channel));
    quality.open_loop = decibels(open_loop_sinr(expected));
    quality.doubt = decibels(forecast.error);
    quality.noise = -decibels(measured.snr);
    quality.change = decibels(measured.channel_change * slot_ratio * slot_ratio);
    quality.echoes = decibels(measured.stray_echoes);
    if (request.streams) {
        quality.streams = { { d_selector.best_weight(expected, 1),
                              d_selector.best_weight(expected, 2) } };
    }
    return quality;
}

std::optional<heard_frame> frame_listener::watch(const phy::receiver& receiver,
                                                 event happened,
                                                 const report_request& request)
{
    const sync::frame_tracker& tracker = receiver.synchronizer().tracker();
    const double time = double(tracker.position()) / receiver.config().sample_rate;
    // Short slots would fill the predictor's memory with too little time.
    constexpr double least_spacing = 3e-3;
    if (happened != event::dropped && time > d_measured_at &&
        (happened == event::decoded || time > d_measured_at + least_spacing)) {
        d_measured_at = time;
        d_predictor.add(request.channel ? tracker.precoding_channel()
                                        : tracker.latest_channel(),
                        time);
    }
    if (happened != event::decoded) {
        return {};
    }
    heard_frame frame;
    frame.sequence = receiver.decoder().header().sequence;
    for (const phy::decoded_packet& packet : receiver.packets()) {
        frame.has_blocks = frame.has_blocks || packet.place.number >= 0;
        if (packet.valid) {
            frame.packets.push_back(packet.data);
        }
    }
    const channel_forecast forecast = d_predictor.predict(request.horizon);
    frame.quality = measure(receiver, forecast, request);
    if (request.channel) {
        frame.forecast = forecast;
    }
    return frame;
}

} // namespace gr::stcdma::mac
