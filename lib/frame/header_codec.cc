// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_codec.h"

#include "frame/header_formats.h"

#include <boost/crc.hpp>

namespace gr::stcdma::frame {

namespace {

std::array<uint8_t, 3> block_crc(const uint8_t* block)
{
    const uint32_t crc =
        boost::crc<24, 0x864CFB, 0xB704CE, 0, false, false>(block, block_field_bytes);
    return { uint8_t(crc >> 16U), uint8_t(crc >> 8U), uint8_t(crc) };
}

//! The symbols of one user's packets in an entry. Negative if one is too long.
int64_t entry_symbols(const header_entry& entry)
{
    int64_t symbols = 0;
    for (int packet = 0; packet < entry.packets; packet++) {
        if (entry.length_of(packet) > coding::max_packet_bytes) {
            return -1;
        }
        symbols += entry.format.symbols(entry.length_of(packet));
    }
    return symbols;
}

//! Each code must belong to one user, one modulation and one power, and hold no more than
//! the frame has room for.
bool entries_fit(const frame_header& header)
{
    const frame_profile& profile = header.profile;
    struct code_use {
        std::array<int, 5> owner{};
        int64_t symbols = 0;
    } uses[2][max_data_codes];
    for (const header_entry& e : header.entries) {
        const int64_t symbols = entry_symbols(e);
        if (e.users < 1 || e.codes < 1 || e.user + e.users > max_users ||
            e.first_code + e.users * e.codes > profile.shape.data_codes ||
            e.stream >= header.streams || symbols < 0) {
            return false;
        }
        for (int i = 0; i < e.users * e.codes; i++) {
            code_use& code = uses[e.stream][e.first_code + i];
            const std::array<int, 5> owner{ e.user + i / e.codes,
                                            e.first_code + i / e.codes * e.codes, e.codes,
                                            e.format.modulation, e.level };
            if (code.symbols > 0 && code.owner != owner) {
                return false;
            }
            code.owner = owner;
            code.symbols += symbols;
            if (code.symbols > int64_t(header.slots) * profile.code_symbols() * e.codes) {
                return false;
            }
        }
    }
    return true;
}

} // namespace

bytes pack_header(const frame_header& header)
{
    bit_writer out;
    (header.version == 1 ? format_1::write : format_2::write)(header, out);
    bytes fields = out.data();
    fields.resize(size_t(header.blocks()) * block_field_bytes);
    bytes blocks;
    for (size_t at = 0; at < fields.size(); at += block_field_bytes) {
        const auto crc = block_crc(&fields[at]);
        blocks.insert(blocks.end(), &fields[at], &fields[at] + block_field_bytes);
        blocks.insert(blocks.end(), crc.begin(), crc.end());
    }
    return blocks;
}

bool header_block_intact(const uint8_t* block)
{
    const auto crc = block_crc(block);
    return std::equal(crc.begin(), crc.end(), block + block_field_bytes);
}

int header_version(const uint8_t* first_block) { return first_block[0] >> 4U; }

int header_block_count(const uint8_t* first_block)
{
    const int version = header_version(first_block);
    return version == 1                   ? format_1::blocks(first_block)
           : version == 2 || version == 3 ? format_2::blocks(first_block)
                                          : 0;
}

std::optional<frame_header> parse_header(const uint8_t* blocks, size_t size)
{
    if (size < header_block_bytes ||
        size != size_t(header_block_count(blocks)) * header_block_bytes) {
        return {};
    }
    bytes fields;
    for (const uint8_t* block = blocks; block < blocks + size;
         block += header_block_bytes) {
        if (!header_block_intact(block)) {
            return {};
        }
        fields.insert(fields.end(), block, block + block_field_bytes);
    }
    bit_reader in(fields);
    auto header = (header_version(blocks) == 1 ? format_1::read : format_2::read)(in);
    if (!header || header->slots < 1 ||
        header->slots > max_slots(header->profile, header->version) ||
        header->precoding_weight > 3 || header->streams > header->profile.streams ||
        !entries_fit(*header)) {
        return {};
    }
    return header;
}

} // namespace gr::stcdma::frame
