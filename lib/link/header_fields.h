// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_format.h"

namespace gr::stcdma::link {

//! The header's blocks, each with its CRC.
bytes pack_header(const frame_header& header);

//! Whether a block's CRC holds.
bool header_block_intact(const uint8_t* block);

//! The format version in an intact first block. Every version keeps it in this place.
int header_version(const uint8_t* first_block);

//! How many blocks an intact first block announces, itself included.
int header_block_count(const uint8_t* first_block);

//! Empty unless every block is intact and every packet that the header names lies inside
//! the frame.
std::optional<frame_header> parse_header(const uint8_t* blocks, size_t size);

//! Where a packet lies: a range of the symbols that its codes carry, counted from the
//! first slot.
struct packet_place {
    int user, stream, first_code, codes;
    transport_format format;
    int packet_bytes;
    int first_symbol;
    int symbols;
};

//! Every packet of a frame, each user's in the order in which they were sent.
void place_packets(const frame_header& header, std::vector<packet_place>& places);

} // namespace gr::stcdma::link
