// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report/control_packet.h"

#include "frame/bit_fields.h"
#include "frame/header.h"

#include <cmath>

namespace gr::stcdma::mac {

namespace {

// Version 1 had a marker of its own in place of a number.
constexpr int control_marker = 0xFA, version_1_marker = 0xFC;
constexpr size_t shortest_control = 19; // Bytes, in every version.

//! A uniform quantiser: values from `low` up, in equal steps.
struct scale {
    int bits;
    double low, step;
};
constexpr scale sinr_db{ 8, -16, 0.25 }, bias_db{ 8, -48, 0.25 }, share_db{ 6, -50, 1 };
constexpr scale seconds{ 10, 0, 1e-3 }, hertz{ 10, 0, 0.125 },
    tap_part{ 7, -1, 1.0 / 63 };

//! Reads each field from `in`, or without that writes it to `out`. So one list of the
//! fields serves both directions.
struct field_codec {
    std::optional<frame::bit_reader> in;
    frame::bit_writer out;

    //! Codes the value less `first`.
    template <class Whole>
    void whole(int bits, Whole& value, int first = 0)
    {
        if (in) {
            value = Whole(in->take(bits) + first);
        } else {
            out.put(bits, int(value) - first);
        }
    }
    void count(int golomb_order, int& value, int first)
    {
        if (in) {
            value = in->take_count(golomb_order) + first;
        } else {
            out.put_count(golomb_order, value - first);
        }
    }
    void word(uint32_t& value)
    {
        uint32_t halves[] = { value >> 16U, value & 0xFFFFU };
        whole(16, halves[0]);
        whole(16, halves[1]);
        value = halves[0] << 16U | halves[1];
    }
    template <class Real>
    void real(const scale& range, Real& value)
    {
        const double exact = std::round((value - range.low) / range.step);
        int steps = exact > 0 ? int(std::min(exact, (1 << range.bits) - 1.0)) : 0;
        whole(range.bits, steps);
        value = Real(range.low + range.step * steps);
    }
    //! A ratio of powers, coded in dB.
    template <class Real>
    void share(Real& ratio)
    {
        float level = decibels(ratio);
        real(share_db, level);
        ratio = Real(std::pow(10, level / 10));
    }
    bool flag(bool value)
    {
        whole(1, value);
        return value;
    }
    //! Codes whether the value is there, and returns it if so.
    template <class Value>
    Value* optional(std::optional<Value>& value)
    {
        return !flag(value.has_value()) ? nullptr : value ? &*value : &value.emplace();
    }
};

//! Scales the largest real or imaginary part to 1, and zeroes the weak delays.
void thin_out(dsp::channel_estimate& channel)
{
    constexpr int most_delays = 24;
    const int delays = channel.tap_count;
    std::vector<float> powers(delays);
    float peak = 1e-15F;
    for (size_t i = 0; i < channel.taps.size(); i++) {
        const cf tap = channel.taps[i];
        powers[i % delays] += std::norm(tap);
        peak = std::max({ peak, std::abs(tap.real()), std::abs(tap.imag()) });
    }
    std::vector<float> sorted = powers;
    std::sort(sorted.rbegin(), sorted.rend());
    const double weakest =
        std::max<double>(delays > most_delays ? sorted[most_delays] : 0,
                         8 * std::pow(peak * tap_part.step, 2));
    for (size_t i = 0; i < channel.taps.size(); i++) {
        channel.taps[i] *= powers[i % delays] > weakest ? 1 / peak : 0;
    }
    channel.noise /= peak * peak;
}

void code_forecast(field_codec& code, channel_forecast& forecast)
{
    dsp::channel_estimate& channel = forecast.channel;
    thin_out(channel);
    code.real(seconds, forecast.horizon);
    code.real(hertz, forecast.doppler);
    code.share(forecast.error);
    code.share(channel.noise);
    code.whole(2, channel.rx_antennas, 1);
    code.whole(8, channel.tap_count, 1);
    const bool four = code.flag(channel.tx_antennas > frame::header_antennas);
    channel.resize(channel.rx_antennas,
                   four ? frame::max_link_antennas : frame::header_antennas,
                   channel.tap_count);
    for (int delay = 0; delay < channel.tap_count; delay++) {
        const auto tap = [&](int link) {
            return &channel.taps[link * channel.tap_count + delay];
        };
        bool kept = false;
        for (int link = 0; link < channel.links(); link++) {
            kept = kept || *tap(link) != cf();
        }
        kept = code.flag(kept);
        for (int part = 0; kept && part < 2 * channel.links(); part++) {
            code.real(tap_part, floats(tap(part / 2))[part % 2]);
        }
    }
}

void code_report(field_codec& code, csi_report& report)
{
    if (link_quality* quality = code.optional(report.quality)) {
        code.real(bias_db, quality->sinr_bias);
        code.real(sinr_db, quality->open_loop_sinr);
        for (float* share : { &quality->forecast_error, &quality->noise, &quality->change,
                              &quality->echoes }) {
            code.real(share_db, *share);
        }
        report.precodings.resize(code.flag(!report.precodings.empty()) ? 2 : 0);
        int rank = 0;
        for (precoding& best : report.precodings) {
            best.streams = ++rank;
            code.whole(2, best.weight);
            for (int stream = 0; stream < rank; stream++) {
                code.real(sinr_db, best.sinr_db[stream]);
            }
        }
    }
    if (channel_forecast* forecast = code.optional(report.forecast)) {
        code_forecast(code, *forecast);
    }
}

//! False if a field is out of range.
bool code_control(field_codec& code, control_packet& control)
{
    int marker = control_marker;
    int pairs = int(control.blocks.runs.size()) / 2;
    int version = control_version;
    code.whole(8, marker);
    code.whole(4, version);
    code.whole(1, control.from_base);
    code.whole(4, control.terminal);
    code.whole(1, control.poll);
    for (uint32_t* word :
         { &control.sender, &control.echo, &control.oldest, &control.blocks.next }) {
        code.word(*word);
    }
    code.whole(1, control.blocks.complete);
    code.count(0, pairs, 0);
    if (marker != control_marker || version != control_version ||
        size_t(2) * pairs > acknowledgement::most_runs ||
        control.terminal >= frame::max_users) {
        return false;
    }
    control.blocks.runs.resize(size_t(2) * pairs);
    for (int& run : control.blocks.runs) {
        code.count(1, run, 1);
    }
    code.whole(1, control.request.precodings);
    code.whole(1, control.request.forecast);
    code.real(seconds, control.request.horizon);
    if (frames_heard* frames = code.optional(control.frames)) {
        code.whole(12, frames->latest);
        code.whole(frames_heard::remembered, frames->earlier);
        control.report.sequence = frames->latest;
    }
    control.report.user = control.terminal;
    code_report(code, control.report);
    if (uplink_status* status = code.optional(control.uplink)) {
        constexpr int length_order = 6;
        code.real(seconds, status->turnaround);
        code.real(seconds, control.report.delay);
        code.count(length_order, status->least, 0);
        code.count(length_order, status->wanted, 0);
    }
    return true;
}

} // namespace

bytes pack_control(control_packet control)
{
    field_codec writer;
    code_control(writer, control);
    return writer.out.data();
}

std::optional<int> version_of_control(const bytes& packet)
{
    if (packet.size() < shortest_control ||
        (packet[0] != control_marker && packet[0] != version_1_marker)) {
        return std::nullopt;
    }
    return packet[0] == version_1_marker ? 1 : packet[1] >> 4U;
}

std::optional<control_packet> parse_control(const bytes& packet)
{
    field_codec reader{ frame::bit_reader(packet), {} };
    control_packet control;
    return code_control(reader, control) && reader.in->good() ? std::optional(control)
                                                              : std::nullopt;
}

} // namespace gr::stcdma::mac
