// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report/cable_codec.h"

#include "coding/bytes.h"
#include "frame/header.h"

#include <cmath>

namespace gr::stcdma::mac {

using namespace coding;

namespace {
constexpr uint8_t report_marker = 0xFB;
constexpr int report_version = 1;
constexpr int four_antennas = 16; // Added to the count of receive antennas.
constexpr size_t fixed_bytes = 14, float_bytes = 4, crc_bytes = 4;
constexpr float largest_value = 1e6F;

//! The floats of a report, in their order.
std::vector<float*> floats_of(precoding& best, dsp::channel_estimate& channel)
{
    std::vector<float*> values{ &best.sinr_db[0], &best.sinr_db[1], &channel.noise,
                                &channel.tap_error };
    for (size_t i = 0; i < 2 * channel.taps.size(); i++) {
        values.push_back(floats(channel.taps.data()) + i);
    }
    return values;
}
} // namespace

bytes pack_report(const csi_report& report)
{
    precoding best = report.precodings.at(0);
    dsp::channel_estimate channel = report.forecast.value().channel;
    bytes data;
    for (const int value :
         { int(report_marker), report_version, report.cell % 256, report.cell / 256,
           report.sequence % 256, report.sequence / 256,
           channel.rx_antennas +
               (channel.tx_antennas > frame::header_antennas ? four_antennas : 0),
           channel.tap_count % max_report_taps, best.streams, best.weight + 1,
           best.mcs[0].modulation, int(best.mcs[0].code), best.mcs[1].modulation,
           int(best.mcs[1].code) }) {
        data.push_back(uint8_t(value));
    }
    const auto append = [&](uint32_t word) {
        data.resize(data.size() + sizeof(word));
        write_little_endian(&data[data.size() - sizeof(word)], sizeof(word), word);
    };
    for (const float* value : floats_of(best, channel)) {
        uint32_t word = 0;
        std::memcpy(&word, value, float_bytes);
        append(word);
    }
    append(crc32(data.data(), data.size()));
    return data;
}

std::optional<csi_report> parse_report(const uint8_t* data, size_t size)
{
    if (size < fixed_bytes || data[0] != report_marker || data[1] != report_version ||
        data[6] >= 2 * four_antennas || data[6] % four_antennas < 1 ||
        data[6] % four_antennas > max_rx_antennas ||
        read_little_endian(data + size - crc_bytes, crc_bytes) !=
            crc32(data, size - crc_bytes)) {
        return {};
    }
    csi_report report;
    report.cell = int(read_little_endian(data + 2, 2));
    report.sequence = int(read_little_endian(data + 4, 2));
    precoding& best = report.precodings.emplace_back(precoding{ data[8], data[9] - 1 });
    best.mcs = { { { data[10], code_id(data[11]) }, { data[12], code_id(data[13]) } } };
    dsp::channel_estimate& channel = report.forecast.emplace().channel;
    channel.resize(data[6] % four_antennas,
                   data[6] > four_antennas ? frame::max_link_antennas
                                           : frame::header_antennas,
                   data[7] > 0 ? data[7] : max_report_taps);
    const std::vector<float*> values = floats_of(best, channel);
    bool sane = size == fixed_bytes + float_bytes * values.size() + crc_bytes &&
                report.sequence < frame::sequence_period && best.streams >= 1 &&
                best.streams <= 2 && best.weight < 4 &&
                *std::max_element(data + 10, data + fixed_bytes) < format_1_codes;
    for (size_t i = 0; sane && i < values.size(); i++) {
        const auto word = uint32_t(
            read_little_endian(data + fixed_bytes + float_bytes * i, float_bytes));
        std::memcpy(values[i], &word, float_bytes);
        sane = std::fabs(*values[i]) < largest_value;
    }
    return sane && channel.noise >= 0 && channel.tap_error >= 0 ? std::optional(report)
                                                                : std::nullopt;
}

} // namespace gr::stcdma::mac
