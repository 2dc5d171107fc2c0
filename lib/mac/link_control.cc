// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/link_control.h"
#include "frame/bit_fields.h"
#include "frame/header.h"
#include <cmath>
#include <numeric>

namespace gr::stcdma::mac {

using frame::bit_reader;
using frame::bit_writer;

namespace {

constexpr int control_marker = 0xFC;
constexpr int run_order = 1;
constexpr int most_delays = 24;
constexpr int tap_bits = 7;
constexpr int largest_tap = (1 << (tap_bits - 1)) - 1;

//! Values from `low` up, in equal steps.
struct scale {
    int bits;
    double low, step;

    void put(bit_writer& out, double value) const
    {
        const double steps = std::round((value - low) / step);
        out.put(bits, steps > 0 ? int(std::min(steps, double((1 << bits) - 1))) : 0);
    }
    double take(bit_reader& in) const { return low + step * in.take(bits); }
};
constexpr scale sinr_db{ 8, -16, 0.25 };
constexpr scale excess_db{ 8, -48, 0.25 };
constexpr scale share_db{ 6, -50, 1 };
constexpr scale seconds{ 10, 0, 1e-3 };
constexpr scale hertz{ 10, 0, 0.125 };

void put_word(bit_writer& out, uint32_t word)
{
    out.put(16, int(word >> 16U));
    out.put(16, int(word & 0xFFFFU));
}

uint32_t take_word(bit_reader& in)
{
    const auto high = uint32_t(in.take(16));
    return high << 16U | uint32_t(in.take(16));
}

bool put_flag(bit_writer& out, bool flag)
{
    out.put(1, flag ? 1 : 0);
    return flag;
}

bool take_flag(bit_reader& in) { return in.take(1) == 1; }

void put_quality(bit_writer& out, const link_quality& quality)
{
    excess_db.put(out, quality.excess);
    sinr_db.put(out, quality.open_loop);
    for (const float share :
         { quality.doubt, quality.noise, quality.change, quality.echoes }) {
        share_db.put(out, share);
    }
    put_flag(out, quality.streams.has_value());
    for (int mode = 0; quality.streams && mode < 2; mode++) {
        out.put(2, (*quality.streams)[mode].weight);
        for (int stream = 0; stream <= mode; stream++) {
            sinr_db.put(out, (*quality.streams)[mode].sinr_db[stream]);
        }
    }
}

link_quality take_quality(bit_reader& in)
{
    link_quality quality;
    quality.excess = float(excess_db.take(in));
    quality.open_loop = float(sinr_db.take(in));
    for (float* share :
         { &quality.doubt, &quality.noise, &quality.change, &quality.echoes }) {
        *share = float(share_db.take(in));
    }
    if (take_flag(in)) {
        auto& modes = quality.streams.emplace();
        for (int mode = 0; mode < 2; mode++) {
            modes[mode].weight = in.take(2);
            for (int stream = 0; stream <= mode; stream++) {
                modes[mode].sinr_db[stream] = float(sinr_db.take(in));
            }
        }
    }
    return quality;
}

void put_forecast(bit_writer& out, const channel_forecast& forecast)
{
    const dsp::channel_estimate& channel = forecast.channel;
    const int taps = channel.tap_count;
    std::vector<float> powers(taps);
    float peak = 1e-15F;
    for (size_t i = 0; i < channel.taps.size(); i++) {
        const cf tap = channel.taps[i];
        powers[i % taps] += std::norm(tap);
        peak = std::max({ peak, std::abs(tap.real()), std::abs(tap.imag()) });
    }
    std::vector<float> sorted = powers;
    std::sort(sorted.rbegin(), sorted.rend());
    const float unit = peak / largest_tap;
    const float weakest =
        std::max(taps > most_delays ? sorted[most_delays] : 0, 8 * unit * unit);

    seconds.put(out, forecast.horizon);
    hertz.put(out, forecast.doppler);
    share_db.put(out, decibels(forecast.error));
    share_db.put(out, decibels(channel.noise / (peak * peak)));
    out.put(2, channel.rx_antennas - 1);
    out.put(8, taps - 1);
    for (int delay = 0; delay < taps; delay++) {
        const bool kept = put_flag(out, powers[delay] > weakest);
        for (size_t i = delay; kept && i < channel.taps.size(); i += taps) {
            out.put(tap_bits,
                    int(std::lround(channel.taps[i].real() / unit)) + largest_tap);
            out.put(tap_bits,
                    int(std::lround(channel.taps[i].imag() / unit)) + largest_tap);
        }
    }
}

channel_forecast take_forecast(bit_reader& in)
{
    channel_forecast forecast;
    dsp::channel_estimate& channel = forecast.channel;
    forecast.horizon = seconds.take(in);
    forecast.doppler = hertz.take(in);
    forecast.error = std::pow(10, share_db.take(in) / 10);
    channel.noise = float(std::pow(10, share_db.take(in) / 10));
    const int rx_antennas = in.take(2) + 1;
    channel.resize(rx_antennas, frame::sounded_antennas, in.take(8) + 1);
    const auto part = [&] {
        return float(in.take(tap_bits) - largest_tap) / largest_tap;
    };
    for (int delay = 0; delay < channel.tap_count; delay++) {
        const bool kept = take_flag(in);
        for (size_t i = delay; kept && i < channel.taps.size(); i += channel.tap_count) {
            const float real = part();
            channel.taps[i] = { real, part() };
        }
    }
    return forecast;
}

} // namespace

bytes pack_control(const link_control& control)
{
    bit_writer out;
    out.put(8, control_marker);
    put_flag(out, control.from_base);
    out.put(4, control.terminal);
    put_flag(out, control.poll);
    for (const uint32_t word :
         { control.sender, control.echo, control.oldest, control.blocks.next }) {
        put_word(out, word);
    }
    put_flag(out, control.blocks.complete);
    out.put_count(0, int(control.blocks.runs.size()) / 2);
    for (const int run : control.blocks.runs) {
        out.put_count(run_order, run - 1);
    }
    put_flag(out, control.request.streams);
    put_flag(out, control.request.channel);
    seconds.put(out, control.request.horizon);
    put_flag(out, control.frames.has_value());
    if (control.frames) {
        out.put(12, control.frames->latest);
        out.put(frames_heard::remembered, control.frames->earlier);
    }
    put_flag(out, control.quality.has_value());
    if (control.quality) {
        put_quality(out, *control.quality);
    }
    put_flag(out, control.forecast.has_value());
    if (control.forecast) {
        put_forecast(out, *control.forecast);
    }
    return out.data();
}

std::optional<link_control> parse_control(const bytes& packet)
{
    bit_reader in(packet);
    if (in.take(8) != control_marker) {
        return {};
    }
    link_control control;
    control.from_base = take_flag(in);
    control.terminal = in.take(4);
    control.poll = take_flag(in);
    for (uint32_t* word :
         { &control.sender, &control.echo, &control.oldest, &control.blocks.next }) {
        *word = take_word(in);
    }
    control.blocks.complete = take_flag(in);
    const size_t runs = size_t(2) * in.take_count(0);
    if (runs > acknowledgement::most_runs || control.terminal >= frame::max_users) {
        return {};
    }
    for (size_t i = 0; i < runs; i++) {
        control.blocks.runs.push_back(in.take_count(run_order) + 1);
    }
    control.request.streams = take_flag(in);
    control.request.channel = take_flag(in);
    control.request.horizon = seconds.take(in);
    if (take_flag(in)) {
        const int latest = in.take(12);
        control.frames = { latest, in.take(frames_heard::remembered) };
    }
    if (take_flag(in)) {
        control.quality = take_quality(in);
    }
    if (take_flag(in)) {
        control.forecast = take_forecast(in);
    }
    return in.good() ? std::optional(control) : std::nullopt;
}

} // namespace gr::stcdma::mac
