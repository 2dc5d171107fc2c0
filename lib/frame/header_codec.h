// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"

#include <optional>

namespace gr::stcdma::frame {

constexpr int header_block_bytes = 13; //!< Ten of fields, and a CRC-24.
using header_block = std::array<uint8_t, header_block_bytes>;

//! The header's blocks, each with its CRC.
bytes pack_header(const frame_header& header);

//! Whether a block's CRC holds.
bool header_block_intact(const uint8_t* block);

//! The format version in an intact first block. Every version keeps it in this place.
int header_version(const uint8_t* first_block);

//! How many blocks an intact first block announces, itself included. 0 if its version is
//! unknown.
int header_block_count(const uint8_t* first_block);

//! Empty unless every block is intact and every packet that the header names lies inside
//! the frame.
std::optional<frame_header> parse_header(const uint8_t* blocks, size_t size);

} // namespace gr::stcdma::frame
