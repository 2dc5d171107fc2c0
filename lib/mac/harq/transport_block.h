// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/bytes.h"
#include "frame/header.h"

namespace gr::stcdma::mac {

// Packets, each after its length, make one stream of bytes. The stream is cut into
// transport blocks of any size, and HARQ acknowledges and repeats those.
namespace harq {

constexpr int length_bytes = 2;
constexpr int header_bytes = 11;
//! With its CRC, such a block fills one LDPC code block.
constexpr int max_block_bytes = 1052;
//! The most blocks that may be unacknowledged, and that a receiver may hold.
constexpr int window = frame::number_period;
//! Every session starts just before the sequence numbers wrap, so a wrap is no rare
//! event.
constexpr uint32_t first_sequence = UINT32_MAX - 99;

//! How far `later` lies after `earlier`, across a wrap too. Negative if it lies before.
inline int32_t distance(uint32_t earlier, uint32_t later)
{
    return int32_t(later - earlier);
}

struct block_header {
    static constexpr uint8_t marker = 0xFD;
    static constexpr int no_start = 0xFFFF;

    uint32_t session = 0;
    uint32_t sequence = 0;
    int first_start = no_start; //!< Where the first new packet starts in the data.

    void write(uint8_t* block) const
    {
        block[0] = marker;
        coding::write_little_endian(block + 1, 4, session);
        coding::write_little_endian(block + 5, 4, sequence);
        coding::write_little_endian(block + 9, 2, first_start);
    }
    //! Empty unless this is a block.
    static std::optional<block_header> read(const bytes& block)
    {
        if (block.size() <= header_bytes || block.size() > max_block_bytes ||
            block[0] != marker) {
            return {};
        }
        const block_header header{ uint32_t(coding::read_little_endian(&block[1], 4)),
                                   uint32_t(coding::read_little_endian(&block[5], 4)),
                                   int(coding::read_little_endian(&block[9], 2)) };
        const bool inside = header.first_start < int(block.size()) - header_bytes;
        return inside || header.first_start == no_start ? std::optional(header)
                                                        : std::nullopt;
    }
};

} // namespace harq

} // namespace gr::stcdma::mac
