// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/header_fields.h"

#include <boost/crc.hpp>

#include <algorithm>

namespace gr::stcdma::link {

namespace {
// A block is two 40-bit words and a CRC. The first word describes the frame; the rest are
// entries.
constexpr int word_bytes = 5;
constexpr int crc_bytes = 3;

uint32_t block_crc(const uint8_t* block)
{
    return boost::crc<24, 0x864CFB, 0xB704CE, 0, false, false>(block, 2 * word_bytes);
}

uint64_t read_big_endian(const uint8_t* at, int count)
{
    uint64_t value = 0;
    std::for_each(at, at + count, [&](uint8_t byte) { value = value << 8U | byte; });
    return value;
}

void write_big_endian(uint8_t* at, int count, uint64_t value)
{
    for (int i = count - 1; i >= 0; i--, value >>= 8U) {
        at[i] = uint8_t(value);
    }
}

int word_offset(int word)
{
    return word / 2 * header_block_bytes + word % 2 * word_bytes;
}

void write_word(bytes& blocks,
                int word,
                std::initializer_list<std::pair<int, int>> widths_and_values)
{
    uint64_t packed = 0;
    for (const auto& [width, value] : widths_and_values) {
        packed = packed << unsigned(width) | uint64_t(value);
    }
    write_big_endian(&blocks[word_offset(word)], word_bytes, packed);
}

class word_reader
{
public:
    word_reader(const uint8_t* blocks, int word)
        : d_word(read_big_endian(blocks + word_offset(word), word_bytes))
    {
    }

    int take(unsigned width)
    {
        d_left -= width;
        return int(d_word >> d_left & ((1U << width) - 1));
    }

private:
    uint64_t d_word;
    unsigned d_left = 8 * word_bytes;
};

header_entry read_entry(word_reader word)
{
    header_entry entry;
    entry.user = word.take(4);
    entry.users = word.take(4);
    entry.first_code = word.take(4);
    entry.codes = word.take(4);
    entry.stream = word.take(1);
    entry.format.modulation = word.take(2);
    entry.format.rate = code_rate(word.take(3));
    entry.packet_bytes = word.take(12) + 1;
    entry.packets = word.take(6) + 1;
    return entry;
}

//! Each code must belong to one user and one modulation, and hold no more than the frame
//! has room for.
bool entries_fit(const frame_header& header)
{
    const waveforms::dimensions& size = slot_dimensions(header.waveform);
    struct lane {
        std::array<int, 4> owner{};
        int symbols = 0;
    } lanes[2][link_codes];
    for (const header_entry& e : header.entries) {
        if (e.users < 1 || e.codes < 1 || e.user + e.users > link_codes ||
            e.first_code + e.users * e.codes > link_codes || e.stream >= header.streams ||
            e.format.rate > code_rate::three_quarters) {
            return false;
        }
        for (int i = 0; i < e.users * e.codes; i++) {
            lane& code = lanes[e.stream][e.first_code + i];
            const std::array<int, 4> owner{ e.user + i / e.codes,
                                            e.first_code + i / e.codes * e.codes, e.codes,
                                            e.format.modulation };
            if (code.symbols > 0 && code.owner != owner) {
                return false;
            }
            code.owner = owner;
            code.symbols += e.packets * e.format.symbols(e.packet_bytes);
            if (code.symbols > header.slots * size.groups * size.run * e.codes) {
                return false;
            }
        }
    }
    return true;
}
} // namespace

bytes pack_header(const frame_header& header)
{
    bytes blocks(size_t(header.blocks()) * header_block_bytes);
    write_word(blocks, 0,
               { { 4, format_version },
                 { 4, int(header.waveform) },
                 { 8, header.slots },
                 { 12, header.sequence },
                 { 2, 0 },
                 { 1, header.streams - 1 },
                 { 3, header.precoding_weight + 1 },
                 { 6, int(header.entries.size()) } });
    int word = 1;
    for (const header_entry& e : header.entries) {
        write_word(blocks, word++,
                   { { 4, e.user },
                     { 4, e.users },
                     { 4, e.first_code },
                     { 4, e.codes },
                     { 1, e.stream },
                     { 2, e.format.modulation },
                     { 3, int(e.format.rate) },
                     { 12, e.packet_bytes - 1 },
                     { 6, e.packets - 1 } });
    }
    for (size_t at = 0; at < blocks.size(); at += header_block_bytes) {
        write_big_endian(&blocks[at + header_block_bytes - crc_bytes], crc_bytes,
                         block_crc(&blocks[at]));
    }
    return blocks;
}

bool header_block_intact(const uint8_t* block)
{
    return read_big_endian(block + header_block_bytes - crc_bytes, crc_bytes) ==
           block_crc(block);
}

int header_version(const uint8_t* first_block) { return first_block[0] >> 4U; }

int header_block_count(const uint8_t* first_block)
{
    return 1 + int(first_block[word_bytes - 1] & 0x3FU) / 2;
}

std::optional<frame_header> parse_header(const uint8_t* blocks, size_t size)
{
    if (size < header_block_bytes ||
        size != size_t(header_block_count(blocks)) * header_block_bytes) {
        return {};
    }
    for (size_t at = 0; at < size; at += header_block_bytes) {
        if (!header_block_intact(blocks + at)) {
            return {};
        }
    }
    word_reader word(blocks, 0);
    frame_header header;
    const int version = word.take(4);
    header.waveform = waveform_id(word.take(4));
    header.slots = word.take(8);
    header.sequence = word.take(12);
    word.take(2);
    header.streams = word.take(1) + 1;
    header.precoding_weight = word.take(3) - 1;
    for (int i = 1, count = word.take(6); i <= count; i++) {
        header.entries.push_back(read_entry({ blocks, i }));
    }
    if (version != format_version || header.waveform > waveform_id::hsdpa ||
        header.slots < 1 || header.precoding_weight > 3 ||
        header.streams > slot_dimensions(header.waveform).streams ||
        !entries_fit(header)) {
        return {};
    }
    return header;
}

void place_packets(const frame_header& header, std::vector<packet_place>& places)
{
    places.clear();
    int used[2][link_codes] = {};
    for (const header_entry& e : header.entries) {
        const int symbols = e.format.symbols(e.packet_bytes);
        for (int user = 0; user < e.users; user++) {
            const int first_code = e.first_code + user * e.codes;
            int& next = used[e.stream][first_code];
            for (int packet = 0; packet < e.packets; packet++, next += symbols) {
                places.push_back({ e.user + user, e.stream, first_code, e.codes, e.format,
                                   e.packet_bytes, next, symbols });
            }
        }
    }
}

} // namespace gr::stcdma::link
