// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/ip_relay.h"

namespace gr::stcdma::io {

int ip_relay::user_of(const ip_address& address) const
{
    for (const auto& [user, known] : d_addresses) {
        if (std::find(known.begin(), known.end(), address) != known.end()) {
            return user;
        }
    }
    return -1;
}

void ip_relay::learn(const ip_address& address, int user)
{
    for (auto& [other, known] : d_addresses) {
        known.erase(std::remove(known.begin(), known.end(), address), known.end());
    }
    std::deque<ip_address>& own = d_addresses[user];
    own.push_back(address);
    if (own.size() > most_addresses) {
        own.pop_front();
    }
}

ip_relay::decision ip_relay::route(const uint8_t* packet, size_t size, int from)
{
    constexpr size_t most_floods = 16;
    const auto found = ip_route::of(packet, size);
    if (!found) {
        return { from != host, from == host };
    }
    const ip_address& source = found->source;
    const ip_address& destination = found->destination;
    const auto is_own = [&](const ip_address& address) {
        return std::any_of(d_own.begin(), d_own.end(),
                           [&](const ip_subnet& own) { return own.address == address; });
    };
    const auto same_route =
        std::find_if(d_floods.begin(), d_floods.end(), [&](const flood& one) {
            return one.route.source == source && one.route.destination == destination;
        });
    bool everyone = destination.is_multicast();
    if (from != host) {
        // A terminal that forwards sends a flooded packet back, with one hop fewer left.
        // It must not pass for the source.
        const bool echo = same_route != d_floods.end() && same_route->from != from &&
                          found->hops < same_route->route.hops;
        if (echo || is_own(source)) {
            return {};
        }
        learn(source, from);
    }
    bool in_subnet = false;
    for (const ip_subnet& own : d_own) {
        in_subnet = in_subnet || own.holds(destination);
        everyone = everyone || (destination.size == 4 && own.prefix < 31 &&
                                destination == own.broadcast());
    }
    const int user = everyone ? -1 : user_of(destination);
    if (from != host && !everyone &&
        (is_own(destination) || user == from || (user < 0 && !in_subnet))) {
        return { true };
    }
    // The link floods too, if it finds the terminal gone.
    if (same_route != d_floods.end()) {
        *same_route = { *found, from };
    } else {
        d_floods.push_back({ *found, from });
        if (d_floods.size() > most_floods) {
            d_floods.pop_front();
        }
    }
    return { from != host && everyone, true, user };
}

} // namespace gr::stcdma::io
