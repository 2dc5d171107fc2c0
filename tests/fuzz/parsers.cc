// SPDX-License-Identifier: GPL-3.0-or-later
#include "parsers.h"

#include "coding/bytes.h"
#include "dsp/random.h"
#include "frame/header_codec.h"
#include "io/file_writer.h"
#include "io/ip_relay.h"
#include "mac/report/cable_codec.h"
#include "mac/station.h"
#include "phy/frame_decoder.h"
#include "waveforms/jtrd/block_code.h"

#include <boost/crc.hpp>

namespace {
using namespace gr::stcdma;
using namespace gr::stcdma::frame;
using namespace gr::stcdma::mac;
using namespace gr::stcdma::coding;
using namespace gr::stcdma::transfer;

void check(bool invariant)
{
    if (!invariant) {
        std::abort();
    }
}

void decode_noise(const frame_header& header, bool with_retry)
{
    const waveforms::dimensions dims(header.profile.configure({}));
    const int length = std::max({ dims.symbols(), dims.chips, 4 * dims.taps });
    planes noise(2, length);
    dsp::random_source(1).add_noise(noise[0], 2 * length, 1);
    const dsp::channel_estimate sounding{
        cvec(noise[0], noise[0] + 4 * dims.taps), dims.taps, 0.01F, 1, 2, 2
    };
    waveforms::slot_info slot(dims);
    slot.sounding = &sounding;
    const auto equalizer =
        with_retry
            ? dims.waveform->make_demodulator(dims, { dims.waveform->receivers.front() })
            : nullptr;
    const float variance[2] = { 1, 1 };
    phy::frame_decoder decoder(dims, -1);
    decoder.begin(header);
    for (int i = 0; i < header.slots; i++) {
        std::copy_n(noise[0], dims.symbols(), decoder.next_symbols());
        decoder.add_slot(variance);
        if (equalizer && equalizer->refiner() != nullptr) {
            decoder.keep_slot(noise.rows(), slot, 1);
        }
    }
    for (const phy::decoded_packet& packet : decoder.decode(equalizer.get())) {
        check(!packet.valid);
    }
}

//! A terminal that hears any map sends only frames that can be read.
void check_windows(const frame_header& header)
{
    link_config config;
    config.fec = "ldpc";
    station_settings settings;
    settings.peer = { false, header.sequence % max_users, {} };
    station end(config, settings, {});
    heard_frame heard;
    heard.report.user = settings.peer->user;
    heard.uplink = header.uplink;
    end.receive(heard, 0);
    phy::outgoing_frame frame;
    const double start = end.next_start(0, 0, 0);
    if (std::isfinite(start) &&
        end.next_frame(0, start, frame) == station::state::frame_ready) {
        check(start >= 0 && parse_control(frame.packets.at(0)).has_value());
    }
}

bool exercise_header(bytes input)
{
    input.resize(std::max<size_t>(input.size(), 5));
    input[0] = uint8_t((1U + (input[0] >> 4U) % newest_format) << 4U | (input[0] & 7U));
    input.resize(size_t(10) * header_block_count(input.data()));
    bytes blocks;
    for (size_t at = 0; at < input.size(); at += 10) {
        const uint32_t crc =
            boost::crc<24, 0x864CFB, 0xB704CE, 0, false, false>(&input[at], 10);
        blocks.insert(blocks.end(), &input[at], &input[at] + 10);
        blocks.insert(blocks.end(),
                      { uint8_t(crc >> 16U), uint8_t(crc >> 8U), uint8_t(crc) });
    }
    const auto header = parse_header(blocks.data(), blocks.size());
    if (!header) {
        return false;
    }
    if (header->uplink) {
        check_windows(*header);
    }
    std::vector<packet_place> places;
    place_packets(*header, places);
    for (const packet_place& place : places) {
        for_each_run(header->profile, place, [&](int slot, int at, int, int count) {
            check(slot < header->slots && at + count <= header->profile.symbols());
        });
    }
    if (header->slots <= 2 && !places.empty()) {
        decode_noise(*header, header->sequence % 8 == 0);
    }
    return true;
}

bool exercise_file(const bytes& input)
{
    constexpr uint64_t limit = 1 << 24;
    io::file_writer writer("", limit);
    io::file_writer stream_writer("", limit);
    for (size_t at = 0; at + 15 <= input.size(); at += 15) {
        bytes packet{ 0xF1 };
        packet.insert(packet.end(), &input[at], &input[at] + 15);
        // The length that these fields call for, so that the checks behind that one are
        // reached.
        const uint64_t size = read_little_endian(&packet[5], 5);
        const uint64_t packet_size = read_little_endian(&packet[10], 2);
        packet.resize(file_header_bytes +
                      std::min(packet_size,
                               size - packet_size * read_little_endian(&packet[12], 4)));
        writer.add(packet.data(), packet.size());
        writer.add(&input[at], input.size() - at);
        packet = pack_stream_packet(
            { 1, read_little_endian(&input[at], 2), input[at + 2] == 0 },
            bytes(input[at + 3]));
        stream_writer.add(packet.data(), packet.size());
        check(stream_writer.received().size() <= stream_writer.size());
    }
    // Any bytes as the answer to an offer. Only the verdict "whole" may end a transfer
    // well.
    file_offer sender({ 0, 1000, 100 }, 0);
    const auto read = [](uint64_t index) {
        check(index < 10);
        return bytes(1);
    };
    const bytes first = sender.next(0, read).value();
    bytes answer = offer::parse(first.data(), first.size()).value().whole(true);
    answer.pop_back();
    answer.insert(answer.end(), input.begin(), input.end());
    sender.receive(answer.data(), answer.size());
    while (sender.next(0, read)) {
    }
    check(sender.whole == (!input.empty() && input[0] == 1) &&
          sender.bytes_confirmed <= 1000);
    uint64_t missing = 0;
    for (const auto& [first, end] : writer.received().gaps(writer.size())) {
        missing += end - first;
    }
    check(writer.size() <= limit && missing + writer.received().size() == writer.size());
    return writer.packets_stored() > 0;
}

bool exercise_report(const bytes& input)
{
    parse_report(input.data(), input.size());
    csi_report blank;
    blank.precodings.emplace_back();
    blank.forecast.emplace().channel.resize(2, header_antennas, header_sounding.taps);
    bytes data = pack_report(blank);
    for (size_t at = 0; at + 3 <= input.size(); at += 3) {
        data[read_little_endian(&input[at], 2) % data.size()] = input[at + 2];
    }
    write_little_endian(&data[data.size() - 4], 4, crc32(data.data(), data.size() - 4));
    const auto report = parse_report(data.data(), data.size());
    if (!report) {
        return false;
    }
    static const waveforms::dimensions size(link_config::preset("jtrd", "paper"));
    static waveforms::jtrd_encoder encoder(size);
    static const cvec chips(size_t(2) * size.tones, cf(1, 0));
    static planes out(2, size.chips);
    encoder.set_channel(report->forecast.value().channel, 1);
    encoder.encode(chips.data(), out.rows());
    check(std::all_of(out.all().begin(), out.all().end(),
                      [](cf x) { return std::abs(x) < 100; }));

    const link_config config = link_config::preset("hsdpa");
    link_adaptation adaptation(config, {});
    adaptation.take_report(*report, frame_mode::open_loop, 0);
    std::vector<packet_queue> queues(1);
    queues[0].push({ bytes(max_packet_bytes) });
    const bytes blocks = pack_header(plan_frame(config, queues, adaptation.choose(true)));
    check(parse_header(blocks.data(), blocks.size()).has_value());
    return true;
}
//! A peer that knows the session's names, and sends any control packet and any block.
bool exercise_link(const bytes& input)
{
    link_config config = link_config::preset(input.size() % 2 == 0 ? "jtrd" : "hsdpa");
    config.fec = "ldpc";
    station_settings settings;
    const bool in_cell = input.size() % 4 >= 2;
    settings.peer = { true, 0, { true, false, true }, 0, 0, in_cell ? 2 : 1 };
    station end(config, settings, {});
    for (int i = 0; i < 4; i++) {
        end.offer({ 0, bytes(max_packet_bytes) }, 0);
    }
    control_packet greeting;
    greeting.from_base = false;
    for (int user = in_cell ? 1 : 0; user >= 0; user--) {
        greeting.terminal = user;
        greeting.echo = 1;
        end.receive({ { 0, user, 0, {}, {}, {} }, false, { pack_control(greeting) } }, 0);
    }
    io::ip_relay(io::parse_addresses("10.0.0.1/24,fd00::1/64"))
        .route(input.data(), input.size(), 0);
    phy::outgoing_frame frame;
    end.next_frame(0, 0, frame);
    greeting.echo = parse_control(frame.packets.at(0)).value().sender;
    const bytes names = pack_control(greeting);
    constexpr int name_bytes = 11;
    bool accepted = false;
    for (size_t skip = 0; skip < input.size(); skip += 1 + input.size() / 4) {
        bytes control(names.begin(), names.begin() + name_bytes);
        control.insert(control.end(), input.begin() + ptrdiff_t(skip), input.end());
        accepted = accepted || parse_control(control).has_value();
        bytes block(harq::header_bytes);
        harq::block_header{ session::mark(0, greeting.echo),
                            harq::first_sequence + input[skip] % 4U, input[skip] / 4 }
            .write(block.data());
        block.insert(block.end(), input.begin() + ptrdiff_t(skip), input.end());
        for (const bytes& packet : end.receive(
                 { { 0, 0, input[skip], {}, {}, {} }, true, { control, block, input } },
                 0)) {
            check(!packet.empty() && packet.size() <= max_packet_bytes);
        }
        if (end.next_frame(0, 0, frame) == station::state::frame_ready) {
            const bytes blocks = pack_header(frame.header);
            check(parse_header(blocks.data(), blocks.size()).has_value() &&
                  (frame.packets.empty() || parse_control(frame.packets[0]).has_value()));
            check(frame.channel.tap_count <= config.guard_length + 1);
        }
    }
    return accepted;
}

} // namespace

bool exercise_parsers(const uint8_t* data, size_t size)
{
    if (size == 0) {
        return false;
    }
    const bytes rest(data + 1, data + size);
    const int parser = data[0] % parser_count;
    return parser == 0   ? exercise_header(rest)
           : parser == 1 ? exercise_file(rest)
           : parser == 2 ? exercise_report(rest)
                         : exercise_link(rest);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    exercise_parsers(data, size);
    return 0;
}
