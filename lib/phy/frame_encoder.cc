// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame_encoder.h"

#include "dsp/vector_ops.h"

namespace gr::stcdma::phy {

using namespace frame;

void frame_encoder::scatter(const frame_profile& profile, const packet_place& place)
{
    if (place.amplitude != 1) {
        dsp::scale(d_packet.data(), d_packet.data(), place.amplitude, place.symbols);
    }
    for_each_run(profile, place, [&](int slot, int at, int from, int count) {
        std::copy_n(&d_packet[from], count, &d_frame[size_t(slot) * d_slot_symbols + at]);
    });
}

void frame_encoder::encode(const frame_header& header, const std::vector<bytes>& packets)
{
    constexpr int filler_piece = coding::packet_codec::max_filler_symbols;
    const frame_profile& profile = header.profile;
    d_slot_symbols = profile.symbols();
    d_frame.resize(size_t(header.slots) * d_slot_symbols);
    zero(d_frame.data(), int(d_frame.size()));
    place_packets(header, d_places);
    const packet_place* last[2 * max_data_codes] = {}; // By stream and first code.
    for (size_t i = 0; i < d_places.size(); i++) {
        const packet_place& place = d_places[i];
        d_packet.resize(
            std::max(d_packet.size(), size_t(std::max(place.symbols, filler_piece))));
        d_codec.encode(packets[i].data(), place.coded_as(header.sequence),
                       d_packet.data());
        scatter(profile, place);
        last[place.stream * max_data_codes + place.first_code] = &place;
    }
    for (const packet_place* place : last) {
        if (place == nullptr) {
            continue;
        }
        const int capacity = header.slots * profile.code_symbols() * place->codes;
        packet_place room = *place;
        while ((room.first_symbol += room.symbols) < capacity) {
            room.symbols = std::min(capacity - room.first_symbol, filler_piece);
            d_codec.fill(room.coded_as(header.sequence), d_packet.data(), room.symbols);
            scatter(profile, room);
        }
    }
}

} // namespace gr::stcdma::phy
