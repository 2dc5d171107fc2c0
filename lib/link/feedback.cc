// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/feedback.h"

#include "dsp/constellation.h"
#include "link/bytes.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::link {

namespace {
constexpr uint8_t report_marker = 0xFB;
constexpr size_t fixed_bytes = 14;
constexpr size_t crc_bytes = 4;

size_t report_bytes(size_t antennas)
{
    return fixed_bytes + 4 * (4 + antennas * 4 * channel_taps) + crc_bytes;
}

// For the channel's change until the next frame, and for errors in its estimate.
constexpr double margin_db = 0.2;

transport_format fastest_format(double sinr_db)
{
    transport_format best{ 0, code_rate::half };
    for (int i = 0; i < 16; i++) {
        const transport_format format{ i / 4, code_rate(i % 4) };
        if (format.required_sinr_db() + margin_db <= sinr_db &&
            format.efficiency() > best.efficiency()) {
            best = format;
        }
    }
    return best;
}

//! Bits per symbol, with a slight preference for the larger margin between equals.
double worth(double sinr_db)
{
    const transport_format format = fastest_format(sinr_db);
    const double spare = sinr_db - format.required_sinr_db();
    return (spare >= 0 ? 1 : -1) * format.efficiency() + 1e-3 * std::min(spare, 10.0);
}

waveforms::dimensions selector_dimensions(int rx_antennas)
{
    link_config config = link_config::preset("hsdpa");
    config.rx_antennas = rx_antennas;
    return waveforms::dimensions(config);
}

//! How many frames `sequence` comes before `latest`.
int frames_ago(int sequence, int latest)
{
    return (latest - sequence + sequence_period) % sequence_period;
}
} // namespace

bytes pack_report(const feedback_report& report)
{
    const transmission_mode& mode = report.mode;
    bytes data;
    for (const int value :
         { int(report_marker), format_version, report.cell % 256, report.cell / 256,
           report.sequence % 256, report.sequence / 256, report.channel.links() / 2,
           channel_taps, mode.streams, mode.precoding_weight + 1,
           mode.formats[0].modulation, int(mode.formats[0].rate),
           mode.formats[1].modulation, int(mode.formats[1].rate) }) {
        data.push_back(uint8_t(value));
    }
    const auto append = [&](uint32_t word) {
        data.resize(data.size() + 4);
        write_little_endian(&data[data.size() - 4], 4, word);
    };
    const auto append_float = [&](float value) {
        uint32_t word = 0;
        std::memcpy(&word, &value, 4);
        append(word);
    };
    for (const float value : { report.sinr_db[0], report.sinr_db[1], report.channel.noise,
                               report.channel.tap_error }) {
        append_float(value);
    }
    std::for_each_n(floats(report.channel.taps.data()), 2 * report.channel.taps.size(),
                    append_float);
    append(crc32(data.data(), data.size()));
    return data;
}

std::optional<feedback_report> parse_report(const uint8_t* data, size_t size)
{
    if (size < fixed_bytes || data[0] != report_marker || data[1] != format_version ||
        data[6] < 1 || data[6] > max_rx_antennas || data[7] != channel_taps ||
        size != report_bytes(data[6]) ||
        read_little_endian(data + size - crc_bytes, 4) != crc32(data, size - crc_bytes)) {
        return {};
    }
    feedback_report report;
    report.cell = int(read_little_endian(data + 2, 2));
    report.sequence = int(read_little_endian(data + 4, 2));
    report.mode.streams = data[8];
    report.mode.precoding_weight = data[9] - 1;
    report.mode.formats[0] = { data[10], code_rate(data[11]) };
    report.mode.formats[1] = { data[12], code_rate(data[13]) };
    bool sane = report.sequence < sequence_period && data[8] >= 1 && data[8] <= 2 &&
                data[9] <= 4 && *std::max_element(data + 10, data + 14) <= 3;
    const uint8_t* at = data + fixed_bytes;
    const auto next_float = [&] {
        const auto word = uint32_t(read_little_endian(at, 4));
        at += 4;
        float value = 0;
        std::memcpy(&value, &word, 4);
        sane = sane && std::fabs(value) < 1e6F;
        return value;
    };
    for (float* value : { &report.sinr_db[0], &report.sinr_db[1], &report.channel.noise,
                          &report.channel.tap_error }) {
        *value = next_float();
    }
    report.channel.tap_count = channel_taps;
    report.channel.taps.resize(size_t(2) * data[6] * channel_taps);
    std::generate_n(floats(report.channel.taps.data()), 2 * report.channel.taps.size(),
                    next_float);
    if (!sane || report.channel.noise < 0 || report.channel.tap_error < 0) {
        return {};
    }
    return report;
}

mode_selector::mode_selector(int rx_antennas)
    : d_equalizer(selector_dimensions(rx_antennas), 64)
{
}

void mode_selector::select(feedback_report& report)
{
    constexpr float load = float(link_codes) / (link_codes + 1);
    const auto sinr_db = [&](int stream, float other_load) {
        waveforms::spatial_model model = d_equalizer.design(
            { stream == 0 ? load : other_load, stream == 0 ? other_load : load }, false);
        model.bias[1 + stream] *= std::sqrt(other_load);
        return float(10 *
                     std::log10(waveforms::stream_sinr(
                                    model, waveforms::spatial_method::scalar, stream) +
                                1e-6));
    };
    double best = -1e30;
    for (int streams = 1; streams <= 2; streams++) {
        for (int weight = 0; weight < 4; weight++) {
            // The second stream is decoded once the first has passed its CRC and been
            // cancelled.
            d_equalizer.set_channel(report.channel,
                                    waveforms::stream_weights(weight, streams));
            const float first = sinr_db(0, streams == 2 ? load : 0);
            const float second = streams == 2 ? sinr_db(1, 0) : -60;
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

void feedback_gate::add_report(feedback_report report)
{
    constexpr size_t most_kept = 256;
    d_reports.push_back(std::move(report));
    if (d_reports.size() > most_kept) {
        d_reports.pop_front();
    }
}

void feedback_gate::frame_sent(int sequence, bool with_data, double now)
{
    d_sent_at[sequence] = d_last_sent = now;
    d_last_sequence = sequence;
    if (!with_data) {
        d_unanswered++;
        return;
    }
    d_data_frames.push_back(sequence);
    if (int(d_data_frames.size()) > d_delay) {
        d_data_frames.pop_front();
    }
}

feedback_gate::action feedback_gate::next(double now)
{
    constexpr double sounding_interval = 0.2;
    const int oldest_allowed = int(d_data_frames.size()) == d_delay
                                   ? frames_ago(d_data_frames.front(), d_last_sequence)
                                   : sequence_period;
    while (!d_reports.empty()) {
        const int sequence = d_reports.front().sequence;
        const bool fresh = now - d_sent_at[sequence] <= d_max_age;
        d_unanswered = fresh ? 0 : d_unanswered;
        if (fresh && frames_ago(sequence, d_last_sequence) <= oldest_allowed) {
            return action::send;
        }
        d_reports.pop_front();
    }
    return now - d_last_sent >= std::min(sounding_interval, d_max_age) ? action::sound
                                                                       : action::wait;
}

} // namespace gr::stcdma::link
