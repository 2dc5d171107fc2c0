// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::stcdma::io {

//! IPv4 addresses that the host sends to one interface.
struct host_route {
    uint32_t network; //!< In the host's byte order.
    int prefix;
    std::string interface;
    bool attached; //!< The interface has an address in it.

    bool overlaps(uint32_t address, int other_prefix) const;
    //! Such as "10.0.0.0/24 on eth0".
    std::string describe() const;
};

//! The subnets of the host's interfaces, and the routes of all its tables but the default
//! ones. Throws if they cannot be read.
std::vector<host_route> host_routes();

} // namespace gr::stcdma::io
