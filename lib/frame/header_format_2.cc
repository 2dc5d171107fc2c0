// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_formats.h"

#include "dsp/constellation.h"

namespace gr::stcdma::frame {

namespace {

// The orders of the Golomb codes.
constexpr int slots_order = 4;
constexpr int entries_order = 1;
constexpr int packets_order = 3;
constexpr int burst_order = 2;
constexpr int windows_order = 1;
constexpr int first_gap_order = 8;
constexpr int window_order = 6;

constexpr int max_entries = 127;

int modulation_width(const frame_header& header) { return header.version >= 3 ? 3 : 2; }

void write_uplink(const uplink_map& map, bit_writer& out)
{
    out.put(1, map.open ? 1 : 0);
    out.put_count(windows_order, int(map.windows.size()));
    int end = 0;
    for (const uplink_window& window : map.windows) {
        out.put(4, window.user);
        out.put_count(end == 0 ? first_gap_order : 0, window.start - end);
        out.put_count(window_order, window.length - 1);
        out.put(window.user == uplink_window::contention ? 4 : 0, window.repeats - 1);
        end = window.end();
    }
}

bool read_uplink(uplink_map& map, bit_reader& in)
{
    map.open = in.take(1) == 1;
    const size_t count = in.take_count(windows_order);
    int end = 0;
    while (map.windows.size() < std::min(count, uplink_map::most_windows)) {
        uplink_window& window = map.windows.emplace_back();
        window.user = in.take(4);
        window.start = end + in.take_count(end == 0 ? first_gap_order : 0);
        window.length = in.take_count(window_order) + 1;
        window.repeats = in.take(window.user == uplink_window::contention ? 4 : 0) + 1;
        end = window.end();
    }
    return count <= uplink_map::most_windows;
}

void write_shape(const frame_profile& profile, bit_writer& out)
{
    const slot_shape& shape = profile.shape;
    out.put(3, bit_writer::bit_width(shape.spreading_factor) - 1);
    out.put(6, shape.data_codes);
    out.put(8, shape.guard_length);
    out.put(16, shape.block_length - 1);
    out.put_count(burst_order, shape.burst_length - 1);
    if (profile.waveform->multicarrier) {
        out.put(10, shape.tones - 1);
        out.put(2, shape.precoder);
        out.put(1, shape.zero_padded);
    }
}

std::optional<frame_profile> read_shape(const waveforms::descriptor& waveform,
                                        int tx_antennas,
                                        int rx_antennas,
                                        bit_reader& in)
{
    slot_shape shape;
    shape.spreading_factor = 1 << in.take(3);
    shape.data_codes = in.take(6);
    shape.guard_length = in.take(8);
    shape.block_length = in.take(16) + 1;
    shape.burst_length = in.take_count(burst_order) + 1;
    if (waveform.multicarrier) {
        shape.tones = in.take(10) + 1;
        shape.precoder = in.take(2);
        shape.zero_padded = in.take(1);
    }
    link_config config = link_config::preset(waveform.name);
    shape.apply_to(config);
    config.rx_antennas = rx_antennas;
    try {
        return frame_profile(config).with_antennas(tx_antennas, rx_antennas);
    } catch (const std::invalid_argument&) {
        return {};
    }
}

void write_entry(const frame_header& header, const header_entry& entry, bit_writer& out)
{
    out.put(4, entry.user);
    const bool all_codes = entry.codes == header.profile.shape.data_codes;
    out.put(1, all_codes ? 1 : 0);
    if (!all_codes) {
        out.put(4, entry.users);
        out.put(6, entry.first_code);
        out.put(6, entry.codes);
    }
    out.put(header.streams - 1, entry.stream);
    if (header.version >= 3) {
        out.put(1, entry.level != 0 ? 1 : 0);
        out.put(entry.level != 0 ? 10 : 0, entry.level - lowest_level);
    }
    out.put(modulation_width(header), entry.format.modulation);
    out.put(4, int(entry.format.code));
    out.put(1, entry.first_number >= 0 ? 1 : 0);
    if (entry.first_number >= 0) {
        out.put(10, entry.first_number);
        out.put(2, entry.redundancy_version);
    }
    out.put_count(packets_order, entry.packets - 1);
    out.put(12, entry.packet_bytes - 1);
    const auto& extra = entry.extra_bytes;
    const int width =
        extra.empty()
            ? 0
            : bit_writer::bit_width(*std::max_element(extra.begin(), extra.end()));
    out.put(4, width);
    for (const int count : extra) {
        out.put(width, count);
    }
}

bool read_entry(const frame_header& header, header_entry& entry, bit_reader& in)
{
    entry.user = in.take(4);
    entry.codes = header.profile.shape.data_codes;
    if (in.take(1) == 0) {
        entry.users = in.take(4);
        entry.first_code = in.take(6);
        entry.codes = in.take(6);
    }
    entry.stream = in.take(header.streams - 1);
    if (header.version >= 3 && in.take(1) == 1) {
        entry.level = in.take(10) + lowest_level;
    }
    entry.format.modulation = in.take(modulation_width(header));
    entry.format.code = coding::code_id(in.take(4));
    const bool numbered = in.take(1) == 1;
    if (numbered) {
        entry.first_number = in.take(10);
        entry.redundancy_version = in.take(2);
    }
    entry.packets = in.take_count(packets_order) + 1;
    entry.packet_bytes = in.take(12) + 1;
    const int width = in.take(4);
    if (entry.format.modulation >= int(dsp::modulation_names().size()) ||
        int(entry.format.code) >= coding::code_count ||
        (numbered && (entry.users != 1 || !entry.format.is_ldpc())) ||
        entry.packets > format_2::max_entry_packets || (width > 0 && entry.users != 1)) {
        return false;
    }
    entry.extra_bytes.resize(width > 0 ? entry.packets : 0);
    for (uint16_t& count : entry.extra_bytes) {
        count = uint16_t(in.take(width));
    }
    return in.good();
}

void write_fields(const frame_header& header, int blocks, bit_writer& out)
{
    const frame_profile& profile = header.profile;
    out.put(4, header.version);
    out.put(4, profile.waveform->number);
    out.put(5, blocks - 1);
    out.put(12, header.sequence);
    out.put(2, int(profile.id));
    if (header.version >= 3) {
        out.put(2, profile.tx_antennas - 1);
        out.put(profile.rx_antennas > 0 ? 2 : 0, profile.rx_antennas - 1);
    } else {
        out.put(1, 2 - profile.tx_antennas);
    }
    out.put_count(slots_order, header.slots - 1);
    if (profile.streams > 1) {
        out.put(1, header.streams - 1);
        out.put(3, header.precoding_weight + 1);
    }
    if (profile.id == profile_id::custom) {
        write_shape(profile, out);
    }
    if (header.version >= 3) {
        out.put(1, header.uplink ? 1 : 0);
    }
    if (header.uplink) {
        write_uplink(*header.uplink, out);
    }
    out.put_count(entries_order, int(header.entries.size()));
    for (const header_entry& entry : header.entries) {
        write_entry(header, entry, out);
    }
}

} // namespace

int format_2::blocks(const frame_header& header)
{
    bit_writer counted;
    write_fields(header, 1, counted);
    return ceil_div(counted.bits(), 8 * block_field_bytes);
}

int format_2::blocks(const uint8_t* first_block) { return 1 + (first_block[1] >> 3); }

void format_2::write(const frame_header& header, bit_writer& out)
{
    write_fields(header, blocks(header), out);
}

std::optional<frame_header> format_2::read(bit_reader& in)
{
    frame_header header;
    header.version = in.take(4);
    const waveforms::descriptor* waveform = waveforms::find_waveform(in.take(4));
    in.take(5);
    header.sequence = in.take(12);
    const auto id = profile_id(in.take(2));
    const int tx_antennas = header.version >= 3 ? in.take(2) + 1 : 2 - in.take(1);
    if (waveform == nullptr) {
        return {};
    }
    const bool precoded = waveform->feedback == waveforms::feedback_use::channel;
    const int rx_antennas = header.version >= 3 && precoded ? in.take(2) + 1 : 2;
    const auto named = frame_profile::named(
        *waveform, id == profile_id::custom ? profile_id::standard : id, tx_antennas,
        rx_antennas);
    if (!named) {
        return {};
    }
    header.profile = *named;
    header.slots = in.take_count(slots_order) + 1;
    if (header.profile.streams > 1) {
        header.streams = in.take(1) + 1;
        header.precoding_weight = in.take(3) - 1;
    }
    if (id == profile_id::custom) {
        const auto custom = read_shape(*waveform, tx_antennas, rx_antennas, in);
        if (!custom) {
            return {};
        }
        header.profile = *custom;
    }
    if (header.version >= 3 && in.take(1) == 1 &&
        !read_uplink(header.uplink.emplace(), in)) {
        return {};
    }
    header.entries.resize(std::min(in.take_count(entries_order), max_entries));
    for (header_entry& entry : header.entries) {
        if (!read_entry(header, entry, in)) {
            return {};
        }
    }
    return in.good() ? std::optional(header) : std::nullopt;
}

} // namespace gr::stcdma::frame
