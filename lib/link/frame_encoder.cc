// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_encoder.h"

#include <algorithm>

namespace gr::stcdma::link {

void frame_encoder::scatter(const waveforms::dimensions& size, const packet_place& place)
{
    for_each_run(size, place, [&](int slot, int at, int from, int count) {
        std::copy_n(&d_packet[from], count, &d_frame[size_t(slot) * size.symbols() + at]);
    });
}

const cvec& frame_encoder::encode(const frame_header& header, frame_scheduler& queues)
{
    constexpr int fill_symbols = 4096; // At a time.
    const waveforms::dimensions& size = slot_dimensions(header.waveform);
    d_frame.resize(size_t(header.slots) * size.symbols());
    zero(d_frame.data(), int(d_frame.size()));
    place_packets(header, d_places);
    const packet_place* last[2][link_codes] = {};
    for (const packet_place& place : d_places) {
        d_packet.resize(
            std::max(d_packet.size(), size_t(std::max(place.symbols, fill_symbols))));
        d_codec.encode(queues.pop(place.user).data(), place, header.sequence,
                       d_packet.data());
        scatter(size, place);
        last[place.stream][place.first_code] = &place;
    }
    for (const auto& stream : last) {
        for (const packet_place* place : stream) {
            if (place == nullptr) {
                continue;
            }
            const int capacity = header.slots * size.groups * size.run * place->codes;
            packet_place room = *place;
            while ((room.first_symbol += room.symbols) < capacity) {
                room.symbols = std::min(capacity - room.first_symbol, fill_symbols);
                d_codec.fill(room, header.sequence, d_packet.data());
                scatter(size, room);
            }
        }
    }
    return d_frame;
}

} // namespace gr::stcdma::link
