// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/packer.h"

#include "frame/header_formats.h"

namespace gr::stcdma::mac {

using namespace frame;

namespace {

bool starts_long_run(const std::vector<grant>& grants, size_t first)
{
    const auto start = grants.begin() + ptrdiff_t(first);
    return first + long_run <= grants.size() &&
           std::all_of(start, start + long_run,
                       [&](const grant& one) { return one.bytes == start->bytes; });
}

//! Whether the grant can be the entry's next packet, whatever its length.
bool continues(const header_entry& entry, const grant& next)
{
    return next.mcs == entry.format &&
           next.redundancy_version == entry.redundancy_version &&
           next.number == (entry.first_number < 0
                               ? -1
                               : (entry.first_number + entry.packets) % number_period);
}

//! Adds a user's entry to an earlier one, if it continues that entry's users and codes.
bool merge_users(std::vector<header_entry>& entries, const header_entry& next)
{
    for (header_entry& e : entries) {
        if (e.user + e.users == next.user &&
            e.first_code + e.users * e.codes == next.first_code &&
            e.codes == next.codes && e.level == next.level && e.stream == next.stream &&
            e.format == next.format && e.packet_bytes == next.packet_bytes &&
            e.packets == next.packets && e.extra_bytes.empty() &&
            next.extra_bytes.empty() && e.first_number < 0 && next.first_number < 0) {
            e.users++;
            return true;
        }
    }
    return false;
}

} // namespace

size_t
pack_grants(frame_header& header, const std::vector<grant>& grants, int room, int parts)
{
    if (!grants.empty() && grants[0].mcs.modulation >= coding::format_1_modulations) {
        header.version = 3;
    }
    // The header's room is counted in entries in format 1, and in bits in format 2.
    const bool has_lists = header.version > 1;
    const int added_bits = header.version >= 3 ? format_2::format_3_bits : 0;
    const int header_bits =
        8 * block_field_bytes * max_header_blocks - format_2::frame_bits - added_bits;
    const int entry_cost = has_lists ? format_2::entry_bits + added_bits : 1;
    const int most_packets =
        has_lists ? format_2::max_entry_packets : format_1::max_entry_packets;
    int left = (has_lists ? header_bits : format_1::max_entries) / parts;
    size_t next = 0;
    while ((left -= entry_cost) >= 0 && next < grants.size()) {
        const size_t first = next;
        const grant& head = grants[first];
        header_entry entry{ head.user,
                            1,
                            head.first_code,
                            head.codes,
                            head.stream,
                            head.mcs,
                            head.bytes,
                            0,
                            {},
                            head.number,
                            head.redundancy_version,
                            head.level };
        // A list has packets of any lengths, and a run has packets of one length.
        const bool is_list = has_lists && !starts_long_run(grants, first);
        int longest = head.bytes;
        int list_bits = 0;
        for (; next < grants.size() && entry.packets < most_packets;
             next++, entry.packets++) {
            const grant& one = grants[next];
            const int low = std::min(entry.packet_bytes, one.bytes);
            const int high = std::max(longest, one.bytes);
            const int bits = (entry.packets + 1) * bit_writer::bit_width(high - low);
            // A user's codes have one modulation in a frame.
            if (!continues(entry, one) ||
                one.mcs.modulation != grants[0].mcs.modulation || one.symbols > room ||
                (is_list ? bits > left || starts_long_run(grants, next) : low != high)) {
                break;
            }
            entry.packet_bytes = low;
            longest = high;
            list_bits = bits;
            room -= one.symbols;
        }
        if (entry.packets == 0) {
            break;
        }
        left -= list_bits;
        for (size_t i = first; list_bits > 0 && i < next; i++) {
            entry.extra_bytes.push_back(uint16_t(grants[i].bytes - entry.packet_bytes));
        }
        // Merging any but the user's first entry would change the order of its packets.
        if (first > 0 || !merge_users(header.entries, entry)) {
            header.entries.push_back(entry);
        }
    }
    return next;
}

} // namespace gr::stcdma::mac
