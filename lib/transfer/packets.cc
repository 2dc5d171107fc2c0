// SPDX-License-Identifier: GPL-3.0-or-later
#include "transfer/packets.h"

#include "coding/bytes.h"

namespace gr::stcdma::transfer {

using namespace coding;

namespace {
constexpr uint8_t file_marker = 0xF1;
constexpr uint8_t stream_marker = 0xF2;
} // namespace

void write_file_header(const file_packet& packet, uint8_t* header)
{
    header[0] = file_marker;
    write_little_endian(header + 1, 4, packet.transfer.checksum);
    write_little_endian(header + 5, 5, packet.transfer.size);
    write_little_endian(header + 10, 2, packet.transfer.packet_size);
    write_little_endian(header + 12, 4, packet.index);
}

std::optional<file_packet> parse_file_packet(const uint8_t* packet, size_t size)
{
    if (size < file_header_bytes || packet[0] != file_marker) {
        return {};
    }
    const transfer_id id{ uint32_t(read_little_endian(packet + 1, 4)),
                          read_little_endian(packet + 5, 5),
                          int(read_little_endian(packet + 10, 2)) };
    const uint64_t index = read_little_endian(packet + 12, 4);
    if (id.packet_size < 1 || id.packet_size > max_file_packet_size ||
        id.packets() > UINT32_MAX || index >= id.packets() ||
        size != size_t(file_header_bytes) + id.bytes_in(index)) {
        return {};
    }
    return file_packet{ id, index };
}

bytes pack_stream_packet(const stream_packet& packet, const bytes& data)
{
    bytes packed(stream_header_bytes + data.size());
    packed[0] = stream_marker;
    write_little_endian(&packed[1], 4, packet.stream);
    write_little_endian(&packed[5], 6, packet.offset);
    packed[11] = packet.last ? 1 : 0;
    std::copy(data.begin(), data.end(), packed.begin() + stream_header_bytes);
    return packed;
}

std::optional<stream_packet> parse_stream_packet(const uint8_t* packet, size_t size)
{
    if (size < stream_header_bytes || packet[0] != stream_marker || packet[11] > 1) {
        return {};
    }
    return stream_packet{ uint32_t(read_little_endian(packet + 1, 4)),
                          read_little_endian(packet + 5, 6), packet[11] == 1 };
}

std::pair<uint64_t, uint64_t> index_set::next_range(uint64_t index) const
{
    const auto after = d_ranges.upper_bound(index);
    if (contains(index)) {
        return { index, std::prev(after)->second };
    }
    return after != d_ranges.end() ? std::pair(after->first, after->second)
                                   : std::pair(index, index);
}

bool index_set::contains(uint64_t index) const
{
    const auto after = d_ranges.upper_bound(index);
    return after != d_ranges.begin() && std::prev(after)->second > index;
}

bool index_set::insert(uint64_t index, uint64_t count)
{
    uint64_t end = index + count;
    if (const auto [first, last] = next_range(index);
        count == 0 || (first < last && first < end)) {
        return false;
    }
    auto after = d_ranges.upper_bound(index);
    if (after != d_ranges.end() && after->first == end) {
        end = after->second;
        after = d_ranges.erase(after);
    }
    const bool joins = after != d_ranges.begin() && std::prev(after)->second == index;
    (joins ? std::prev(after)->second : d_ranges[index]) = end;
    d_size += count;
    return true;
}

std::vector<std::pair<uint64_t, uint64_t>> index_set::gaps(uint64_t end) const
{
    std::vector<std::pair<uint64_t, uint64_t>> found;
    uint64_t next = 0;
    for (const auto& [first, last] : d_ranges) {
        if (first > next) {
            found.emplace_back(next, first);
        }
        next = last;
    }
    if (next < end) {
        found.emplace_back(next, end);
    }
    return found;
}

} // namespace gr::stcdma::transfer
