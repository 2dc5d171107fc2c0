// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_formats.h"

namespace gr::stcdma::frame {

// A block is two words of 40 bits. The first word describes the frame, and the rest are
// entries.

int format_1::blocks(const frame_header& header)
{
    return 1 + int(header.entries.size()) / 2;
}

int format_1::blocks(const uint8_t* first_block)
{
    return 1 + int(first_block[4] & 0x3FU) / 2;
}

void format_1::write(const frame_header& header, bit_writer& out)
{
    out.put(4, header.version);
    out.put(4, header.profile.waveform->number);
    out.put(8, header.slots);
    out.put(12, header.sequence);
    out.put(2, 0);
    out.put(1, header.streams - 1);
    out.put(3, header.precoding_weight + 1);
    out.put(6, int(header.entries.size()));
    for (const header_entry& entry : header.entries) {
        out.put(4, entry.user);
        out.put(4, entry.users);
        out.put(4, entry.first_code);
        out.put(4, entry.codes);
        out.put(1, entry.stream);
        out.put(2, entry.format.modulation);
        out.put(3, int(entry.format.code));
        out.put(12, entry.packet_bytes - 1);
        out.put(6, entry.packets - 1);
    }
}

std::optional<frame_header> format_1::read(bit_reader& in)
{
    frame_header header;
    header.version = in.take(4);
    const waveforms::descriptor* waveform = waveforms::find_waveform(in.take(4));
    if (waveform == nullptr) {
        return {};
    }
    header.profile = frame_profile::standard(*waveform);
    header.slots = in.take(8);
    header.sequence = in.take(12);
    in.take(2);
    header.streams = in.take(1) + 1;
    header.precoding_weight = in.take(3) - 1;
    header.entries.resize(in.take(6));
    for (header_entry& entry : header.entries) {
        entry.user = in.take(4);
        entry.users = in.take(4);
        entry.first_code = in.take(4);
        entry.codes = in.take(4);
        entry.stream = in.take(1);
        entry.format.modulation = in.take(2);
        entry.format.code = coding::code_id(in.take(3));
        entry.packet_bytes = in.take(12) + 1;
        entry.packets = in.take(6) + 1;
        if (entry.format.code > coding::code_id::three_quarters) {
            return {};
        }
    }
    return header;
}

} // namespace gr::stcdma::frame
