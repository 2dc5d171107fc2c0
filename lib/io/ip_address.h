// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <array>
#include <cstring>
#include <optional>
#include <tuple>

namespace gr::stcdma::io {

//! An IPv4 or IPv6 address, in the network's byte order.
struct ip_address {
    std::array<uint8_t, 16> octets{};
    int size = 4; //!< 4 or 16 octets.

    ip_address() = default;
    ip_address(const void* data, int count) : size(count)
    {
        std::memcpy(octets.data(), data, count);
    }

    bool is_multicast() const;
    std::string text() const;
    bool operator==(const ip_address& other) const
    {
        return size == other.size && octets == other.octets;
    }
    bool operator<(const ip_address& other) const
    {
        return std::tie(size, octets) < std::tie(other.size, other.octets);
    }
};

//! An address, and the length of its subnet's prefix.
struct ip_subnet {
    ip_address address;
    int prefix = 0;

    bool overlaps(const ip_subnet& other) const;
    bool holds(const ip_address& other) const
    {
        return overlaps({ other, 8 * other.size });
    }
    //! With all bits after the prefix cleared, or else set.
    ip_address network() const;
    ip_address broadcast() const;
    std::string text() const { return address.text() + "/" + std::to_string(prefix); }
};

//! Addresses with their prefixes and commas between, at most one of each family. Throws
//! unless a host can have each.
std::vector<ip_subnet> parse_addresses(const std::string& text);

//! The addresses in the header of an IP packet.
struct ip_route {
    ip_address source, destination;
    int hops; //!< That it may still make.
    //! Empty unless the packet is long enough for the header of its version.
    static std::optional<ip_route> of(const uint8_t* packet, size_t size);
};

} // namespace gr::stcdma::io
