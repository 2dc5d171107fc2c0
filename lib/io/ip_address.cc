// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/ip_address.h"

#include <arpa/inet.h>
#include <charconv>

namespace gr::stcdma::io {

namespace {
ip_address with_host_bits(ip_address address, int prefix, bool set)
{
    for (int bit = prefix; bit < 8 * address.size; bit++) {
        const unsigned mask = 0x80U >> unsigned(bit % 8);
        uint8_t& octet = address.octets[bit / 8];
        octet = uint8_t(set ? octet | mask : octet & ~mask);
    }
    return address;
}

ip_subnet parse_subnet(const std::string& text)
{
    const bool six = text.find(':') != std::string::npos;
    ip_subnet own;
    own.address.size = six ? 16 : 4;
    const size_t slash = std::min(text.find('/'), text.size());
    const char* end = text.data() + text.size();
    require(slash + 1 < text.size() &&
                inet_pton(six ? AF_INET6 : AF_INET, text.substr(0, slash).c_str(),
                          own.address.octets.data()) == 1 &&
                std::from_chars(&text[slash + 1], end, own.prefix).ptr == end,
            "the address must be like 10.213.77.1/24 or fd57:cd::1/64, not '", text, "'");
    // A shorter prefix would draw the host's other traffic, and a longer leaves no room
    // for the peer.
    const int bits = 8 * own.address.size;
    require_range("the address's prefix", own.prefix, six ? 32 : 8, bits - 1);
    const uint8_t first = own.address.octets[0];
    const bool is_edge =
        own.address == own.network() || (!six && own.address == own.broadcast());
    require(first != 0 && !own.address.is_multicast() && (six || first != 127) &&
                (own.prefix == bits - 1 || !is_edge),
            text, " is not an address that a host can have");
    return own;
}
} // namespace

bool ip_address::is_multicast() const
{
    return size == 4 ? octets[0] >= 224 : octets[0] == 0xFF;
}

std::string ip_address::text() const
{
    char text[INET6_ADDRSTRLEN];
    return inet_ntop(size == 4 ? AF_INET : AF_INET6, octets.data(), text, sizeof(text));
}

bool ip_subnet::overlaps(const ip_subnet& other) const
{
    const int shared = std::min(prefix, other.prefix);
    return with_host_bits(address, shared, false) ==
           with_host_bits(other.address, shared, false);
}

ip_address ip_subnet::network() const { return with_host_bits(address, prefix, false); }
ip_address ip_subnet::broadcast() const { return with_host_bits(address, prefix, true); }

std::vector<ip_subnet> parse_addresses(const std::string& text)
{
    std::vector<ip_subnet> all;
    for (size_t first = 0; first <= text.size();) {
        const size_t comma = std::min(text.find(',', first), text.size());
        all.push_back(parse_subnet(text.substr(first, comma - first)));
        first = comma + 1;
    }
    require(all.size() == 1 ||
                (all.size() == 2 && all[0].address.size != all[1].address.size),
            "give at most one IPv4 and one IPv6 address, not ", text);
    return all;
}

std::optional<ip_route> ip_route::of(const uint8_t* packet, size_t size)
{
    if (size >= 20 && packet[0] >> 4U == 4) {
        return { { { packet + 12, 4 }, { packet + 16, 4 }, packet[8] } };
    }
    if (size >= 40 && packet[0] >> 4U == 6) {
        return { { { packet + 8, 16 }, { packet + 24, 16 }, packet[7] } };
    }
    return std::nullopt;
}

} // namespace gr::stcdma::io
