// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/feedback_report.h"

#include "coding/bytes.h"
#include "frame/header.h"

#include <cmath>

namespace gr::stcdma::mac {

using namespace coding;

namespace {

constexpr uint8_t report_marker = 0xFB;
constexpr int report_version = 1;
constexpr size_t fixed_bytes = 14;
constexpr size_t crc_bytes = 4;

int taps_in(const uint8_t* report) { return report[7] > 0 ? report[7] : 256; }

size_t report_bytes(size_t antennas, size_t taps)
{
    return fixed_bytes + 4 * (4 + antennas * 4 * taps) + crc_bytes;
}

} // namespace

bytes pack_report(const feedback_report& report)
{
    const transmission_mode& mode = report.mode;
    bytes data;
    for (const int value :
         { int(report_marker), report_version, report.cell % 256, report.cell / 256,
           report.sequence % 256, report.sequence / 256, report.channel.rx_antennas,
           report.channel.tap_count % 256, mode.streams, mode.precoding_weight + 1,
           mode.formats[0].modulation, int(mode.formats[0].code),
           mode.formats[1].modulation, int(mode.formats[1].code) }) {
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
    if (size < fixed_bytes || data[0] != report_marker || data[1] != report_version ||
        data[6] < 1 || data[6] > max_rx_antennas ||
        size != report_bytes(data[6], taps_in(data)) ||
        read_little_endian(data + size - crc_bytes, 4) != crc32(data, size - crc_bytes)) {
        return {};
    }
    feedback_report report;
    report.cell = int(read_little_endian(data + 2, 2));
    report.sequence = int(read_little_endian(data + 4, 2));
    report.mode.streams = data[8];
    report.mode.precoding_weight = data[9] - 1;
    report.mode.formats[0] = { data[10], code_id(data[11]) };
    report.mode.formats[1] = { data[12], code_id(data[13]) };
    bool sane = report.sequence < frame::sequence_period && data[8] >= 1 &&
                data[8] <= 2 && data[9] <= 4 &&
                *std::max_element(data + 10, data + 14) <= 3;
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
    report.channel.resize(data[6], frame::sounded_antennas, taps_in(data));
    std::generate_n(floats(report.channel.taps.data()), 2 * report.channel.taps.size(),
                    next_float);
    if (!sane || report.channel.noise < 0 || report.channel.tap_error < 0) {
        return {};
    }
    return report;
}

} // namespace gr::stcdma::mac
