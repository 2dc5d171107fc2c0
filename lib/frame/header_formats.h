// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/bit_fields.h"
#include "frame/header.h"

#include <optional>

// The fields of each version of the header, without the CRCs of its blocks. A reader
// checks only what it needs to read on, and parse_header() checks the rest.

namespace gr::stcdma::frame {

constexpr int block_field_bytes = 10;

namespace format_1 {
constexpr int max_slots = 255;
constexpr int max_entries = 63;
constexpr int max_entry_packets = 64;

int blocks(const frame_header& header);
int blocks(const uint8_t* first_block);
void write(const frame_header& header, bit_writer& out);
std::optional<frame_header> read(bit_reader& in);
} // namespace format_1

//! Also format 3, which adds fields to it.
namespace format_2 {
//! Upper bounds, for a scheduler. An entry's extra_bytes come on top.
constexpr int frame_bits = 140;
constexpr int entry_bits = 64;
//! What format 3 may add to each of those, without the windows of an uplink map.
constexpr int format_3_bits = 12;
constexpr int max_entry_packets = 2000;

int blocks(const frame_header& header);
int blocks(const uint8_t* first_block);
void write(const frame_header& header, bit_writer& out);
std::optional<frame_header> read(bit_reader& in);
} // namespace format_2

} // namespace gr::stcdma::frame
