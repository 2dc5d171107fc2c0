// SPDX-License-Identifier: GPL-3.0-or-later
#include "transfer/packets.h"

#include "coding/bytes.h"

namespace gr::stcdma::transfer {

using namespace coding;

namespace {
constexpr uint8_t file_marker = 0xF1;
constexpr uint8_t stream_marker = 0xF2;
} // namespace

void write_transfer_id(const transfer_id& id, uint8_t* data)
{
    write_little_endian(data, 4, id.checksum);
    write_little_endian(data + 4, 5, id.size);
    write_little_endian(data + 9, 2, id.packet_size);
}

transfer_id read_transfer_id(const uint8_t* data)
{
    return { uint32_t(read_little_endian(data, 4)), read_little_endian(data + 4, 5),
             int(read_little_endian(data + 9, 2)) };
}

void write_file_header(const file_packet& packet, uint8_t* header)
{
    header[0] = file_marker;
    write_transfer_id(packet.transfer, header + 1);
    write_little_endian(header + 12, 4, packet.index);
}

std::optional<file_packet> parse_file_packet(const uint8_t* packet, size_t size)
{
    if (size < file_header_bytes || packet[0] != file_marker) {
        return {};
    }
    const transfer_id id = read_transfer_id(packet + 1);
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

} // namespace gr::stcdma::transfer
