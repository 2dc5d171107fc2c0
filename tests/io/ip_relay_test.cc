// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/ip_relay.h"
#include "support.h"

namespace gr::stcdma::io {

namespace {
//! Between hosts of 10.0.0.0/24, or to one beyond it.
std::tuple<bool, bool, int>
way(ip_relay& relay, int from, int source, int destination, int hops = 64)
{
    bytes packet{ 0x45,
                  0,
                  0,
                  20,
                  0,
                  0,
                  0,
                  0,
                  uint8_t(hops),
                  1,
                  0,
                  0,
                  10,
                  0,
                  0,
                  uint8_t(source),
                  10,
                  0,
                  uint8_t(destination / 256),
                  uint8_t(destination) };
    const ip_relay::decision found = relay.route(packet.data(), packet.size(), from);
    return { found.to_host, found.to_air, found.user };
}
} // namespace

BOOST_AUTO_TEST_CASE(the_relay_floods_until_it_has_learnt_and_is_not_fooled_by_an_echo)
{
    using std::tuple;
    ip_relay relay(parse_addresses("10.0.0.1/24,fd00::1/64"));
    BOOST_TEST((way(relay, 4, 2, 3) == tuple(false, true, -1)));
    BOOST_TEST((way(relay, 7, 2, 3, 63) == tuple(false, false, -1)));
    BOOST_TEST((way(relay, 5, 3, 2) == tuple(false, true, 4)));
    BOOST_TEST((way(relay, ip_relay::host, 1, 3) == tuple(false, true, 5)));
    BOOST_TEST((way(relay, 5, 3, 1) == tuple(true, false, -1)));
    BOOST_TEST((way(relay, 5, 3, 300) == tuple(true, false, -1)));
    BOOST_TEST((way(relay, 5, 3, 255) == tuple(true, true, -1)));
    way(relay, 6, 3, 1); // The address has moved.
    BOOST_TEST((way(relay, ip_relay::host, 1, 3) == tuple(false, true, 6)));
    for (int source = 100; source < 100 + int(ip_relay::most_addresses); source++) {
        way(relay, 6, source, 1);
    }
    BOOST_TEST((way(relay, ip_relay::host, 1, 3) == tuple(false, true, -1)));
    BOOST_TEST((way(relay, ip_relay::host, 1, 2) == tuple(false, true, 4)));
}

} // namespace gr::stcdma::io
