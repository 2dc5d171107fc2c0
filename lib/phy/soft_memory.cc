// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/soft_memory.h"

namespace gr::stcdma::phy {

using frame::packet_place;

std::deque<soft_memory::record>::const_iterator
soft_memory::find(const packet_place& place) const
{
    return std::find_if(d_kept.begin(), d_kept.end(), [&](const record& kept) {
        return kept.place.user == place.user && kept.place.number == place.number;
    });
}

const soft_memory::soft_buffer& soft_memory::earlier(const packet_place& place) const
{
    const auto layout = [](const packet_place& one) {
        return coding::ldpc_layout(one.packet_bytes + coding::packet_crc_bytes,
                                   one.format);
    };
    const auto kept = place.redundancy_version > 0 ? find(place) : d_kept.end();
    return kept != d_kept.end() && layout(kept->place).combines_with(layout(place))
               ? kept->received
               : d_none;
}

void soft_memory::update(const packet_place& place, coding::decoded_word& word)
{
    if (const auto kept = find(place); kept != d_kept.end()) {
        d_kept.erase(kept);
    }
    if (!word.valid) {
        d_kept.push_back({ place, std::move(word.received) });
    }
    if (d_kept.size() > capacity) {
        d_kept.pop_front();
    }
}

} // namespace gr::stcdma::phy
