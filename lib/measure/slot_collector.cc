// SPDX-License-Identifier: GPL-3.0-or-later
#include "measure/slot_collector.h"

#include "measure/sweep_sender.h"

#include <utility>

namespace gr::stcdma::measure {

void slot_collector::add_slot(phy::receiver& receiver)
{
    const sync::synchronizer& synchronizer = receiver.synchronizer();
    d_slots.resize(synchronizer.slot_index());
    const cf* symbols = receiver.slot_symbols();
    d_slots.push_back({ receiver.snapshot(),
                        { symbols, symbols + synchronizer.header().profile.symbols() },
                        {} });
}

//! Whether the symbols that were seen follow those that the encoder has in this place.
bool slot_collector::was_sent(const frame::frame_profile& profile,
                              const frame::packet_place& place) const
{
    // Standard deviations, which other bytes reach by chance in under 1e-11 of packets.
    constexpr double significant = 7;
    // A few bytes may be nearly the same by chance.
    constexpr int fewest_bytes = 16;
    double likeness = 0;
    double variance = 0;
    for_each_run(profile, place, [&](int slot, int at, int, int count) {
        for (int i = at; i < at + count; i++) {
            const double product =
                (d_slots[slot].symbols[i] * std::conj(d_encoder.slot(slot)[i])).real();
            likeness += product;
            variance += product * product;
        }
    });
    return place.packet_bytes >= fewest_bytes && place.number < 0 &&
           likeness > significant * std::sqrt(variance);
}

std::vector<labelled_slot> slot_collector::finish_frame(const phy::frame_decoder& decoder)
{
    const frame::frame_header& header = decoder.header();
    const std::vector<phy::decoded_packet>& packets = decoder.packets();
    std::vector<bytes> payload = known_packets(header, d_cell);
    for (size_t i = 0; i < packets.size(); i++) {
        if (packets[i].valid) {
            payload[i] = packets[i].data;
        }
    }
    d_encoder.encode(header, payload);
    for (int slot = 0; slot < header.slots; slot++) {
        d_slots[slot].sent.assign(d_encoder.slot(slot),
                                  d_encoder.slot(slot) + header.profile.symbols());
    }
    for (const phy::decoded_packet& packet : packets) {
        if (!packet.valid && !was_sent(header.profile, packet.place)) {
            for_each_run(header.profile, packet.place,
                         [&](int slot, int, int, int) { d_slots[slot].sent.clear(); });
        }
    }
    return std::exchange(d_slots, {});
}

} // namespace gr::stcdma::measure
