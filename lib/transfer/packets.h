// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <optional>

namespace gr::stcdma::transfer {

constexpr int file_header_bytes = 16;
constexpr int max_file_packet_size = 4000;

//! What tells one transfer from another. The checksum is the CRC-32 of the whole file.
struct transfer_id {
    uint32_t checksum = 0;
    uint64_t size = 0;
    int packet_size = 0;

    //! An empty file takes one empty packet.
    uint64_t packets() const
    {
        return std::max<uint64_t>((size + packet_size - 1) / packet_size, 1);
    }
    int bytes_in(uint64_t index) const
    {
        return int(std::min<uint64_t>(packet_size, size - index * packet_size));
    }
    bool operator==(const transfer_id& other) const
    {
        return checksum == other.checksum && size == other.size &&
               packet_size == other.packet_size;
    }
};

constexpr int transfer_id_bytes = 11;
void write_transfer_id(const transfer_id& id, uint8_t* data);
transfer_id read_transfer_id(const uint8_t* data);

struct file_packet {
    transfer_id transfer;
    uint64_t index = 0;
};

//! Writes the file_header_bytes that come before the file's bytes.
void write_file_header(const file_packet& packet, uint8_t* header);

//! Empty unless the packet is a consistent piece of a file.
std::optional<file_packet> parse_file_packet(const uint8_t* packet, size_t size);

//! A piece of a stream, whose length is not known while it is sent.
struct stream_packet {
    uint32_t stream = 0; //!< Drawn at random, to tell streams apart.
    uint64_t offset = 0; //!< The position of the packet's first byte.
    bool last = false;
};

constexpr int stream_header_bytes = 12;

bytes pack_stream_packet(const stream_packet& packet, const bytes& data);

//! Empty unless the packet starts with a stream's header.
std::optional<stream_packet> parse_stream_packet(const uint8_t* packet, size_t size);

} // namespace gr::stcdma::transfer
