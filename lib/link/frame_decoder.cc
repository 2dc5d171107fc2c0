// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_decoder.h"

#include "dsp/constellation.h"
#include "waveforms/receivers.h"

#include <algorithm>
#include <bitset>

namespace gr::stcdma::link {

frame_decoder::frame_decoder(const link_config& config, int user)
    : d_size(config), d_user(user), d_codec(config.cell),
      d_refiner(waveforms::make_refiner(d_size)), d_burst(d_size),
      d_packet_symbols(transport_format{ 0, code_rate::half }.symbols(max_packet_bytes)),
      d_llrs(d_packet_symbols.size() + 8)
{
}

void frame_decoder::begin(const frame_header& header)
{
    d_header = header;
    d_slots.clear();
    find_codes(header, d_user, d_codes);
    d_symbols.resize(std::max(d_symbols.size(), size_t(header.slots) * d_size.symbols()));
}

bool frame_decoder::add_slot(const cf* symbols, const float* variance, slot_retry retry)
{
    // Only a further pass reads other users' symbols.
    const bool all = retry.passes > 0 || d_size.run == 1;
    const int run = all ? d_size.symbols() : d_size.run;
    for (int first = 0; first < d_size.symbols(); first += run) {
        if (all || d_codes[first / run % link_codes]) {
            std::copy_n(symbols + first, run,
                        &d_symbols[d_slots.size() * d_size.symbols() + first]);
        }
    }
    d_slots.push_back({ { variance[0], variance[1] }, std::move(retry) });
    return int(d_slots.size()) == d_header.slots;
}

bool frame_decoder::try_packet(decoded_packet& packet)
{
    // Runs can be as short as one symbol, so they are gathered and then demapped a slot
    // at a time.
    const packet_place& place = packet.place;
    const int bits = place.format.symbol_bits();
    // The decoder's few bits of precision would round a good slot to nothing beside a far
    // better one.
    const float least_variance = place.format.safe_variance();
    int current = -1;
    int first = 0;
    const auto demap_until = [&](int end) {
        if (current >= 0) {
            const float weight =
                1 / std::max(d_slots[current].variance[place.stream], least_variance);
            dsp::demap_symbols(&d_packet_symbols[first], &d_llrs[size_t(first) * bits],
                               end - first, bits, weight);
        }
        first = end;
    };
    for_each_run(d_size, place, [&](int slot, int at, int to, int count) {
        if (slot != current) {
            demap_until(to);
            current = slot;
        }
        std::copy_n(&d_symbols[size_t(slot) * d_size.symbols() + at], count,
                    &d_packet_symbols[to]);
    });
    demap_until(place.symbols);
    d_codec.decode(d_llrs.data(), place, d_header.sequence, packet);
    return packet.valid;
}

void frame_decoder::set_known(const packet_place& place)
{
    for_each_run(d_size, place, [&](int slot, int at, int from, int count) {
        std::copy_n(&d_packet_symbols[from], count,
                    &d_known[size_t(slot) * d_size.symbols() + at]);
    });
}

bool frame_decoder::refine_failed_slots(int pass)
{
    std::bitset<max_slots> failed;
    for (const decoded_packet& packet : d_packets) {
        if (!packet.valid) {
            for_each_run(d_size, packet.place, [&](int slot, int, int, int) {
                failed[slot] = pass <= d_slots[slot].retry.passes;
            });
        }
    }
    if (failed.none() || !d_refiner) {
        return false;
    }
    if (pass == 1) {
        describe_slots(d_header, d_burst);
        d_known.assign(d_symbols.size(), cf());
    }
    for (const decoded_packet& packet : d_packets) {
        // A coded packet that failed is still mostly right, and nearer the truth than its
        // soft symbols.
        const bool usable =
            packet.valid || (pass > 1 && packet.place.format.rate != code_rate::none);
        if (usable && packet.passes == pass - 1) {
            d_codec.reencode(packet, packet.place, d_header.sequence,
                             d_packet_symbols.data());
            set_known(packet.place);
        }
    }
    for (size_t i = 0; i < d_slots.size(); i++) {
        if (failed[i]) {
            slot& s = d_slots[i];
            d_burst.index = i;
            d_burst.sounding =
                s.retry.sounding.taps.empty() ? nullptr : &s.retry.sounding;
            d_refiner->refine(s.retry.received, d_burst, &d_known[i * d_size.symbols()],
                              &d_symbols[i * d_size.symbols()], s.variance);
        }
    }
    return true;
}

const std::vector<decoded_packet>& frame_decoder::decode()
{
    place_packets(d_header, d_places);
    d_packets.clear();
    for (const packet_place& place : d_places) {
        if (d_user < 0 || place.user == d_user) {
            try_packet(d_packets.emplace_back(decoded_packet{ {}, place }));
        }
    }
    for (int pass = 1; refine_failed_slots(pass); pass++) {
        for (decoded_packet& packet : d_packets) {
            if (!packet.valid) {
                packet.passes = pass;
                try_packet(packet);
            }
        }
    }
    d_slots.clear();
    return d_packets;
}

} // namespace gr::stcdma::link
