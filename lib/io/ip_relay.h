// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/ip_address.h"

#include <deque>
#include <map>

namespace gr::stcdma::io {

/*!
 * Joins the terminals of a cell and the base station's host into one subnet, as a switch
 * would. It learns which terminal has an address from the packets that come from it, and
 * floods a packet whose destination it has not learnt.
 */
class ip_relay
{
public:
    static constexpr int host = -1; //!< In place of a terminal's user.
    static constexpr size_t most_addresses =
        64; //!< That are remembered for each terminal.

    explicit ip_relay(std::vector<ip_subnet> own) : d_own(std::move(own)) {}

    struct decision {
        bool to_host = false, to_air = false;
        int user = -1; //!< Negative for every terminal but the sender.
    };
    //! Where a packet goes that came `from` a terminal or from the host.
    decision route(const uint8_t* packet, size_t size, int from);

private:
    struct flood {
        ip_route route;
        int from;
    };
    void learn(const ip_address& address, int user);
    int user_of(const ip_address& address) const;

    std::vector<ip_subnet> d_own;
    std::map<int, std::deque<ip_address>> d_addresses; // The latest last.
    std::deque<flood> d_floods;
};

} // namespace gr::stcdma::io
