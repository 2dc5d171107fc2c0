// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/ip_address.h"

namespace gr::stcdma::io {

//! Addresses that the host sends to one interface.
struct host_route {
    ip_subnet subnet;
    std::string interface;
    bool attached; //!< The interface has an address in it.

    //! Such as "10.0.0.0/24 on eth0".
    std::string describe() const
    {
        return ip_subnet{ subnet.network(), subnet.prefix }.text() + " on " + interface;
    }
};

//! The subnets of the host's interfaces, and the routes of all its tables but the default
//! ones. Throws if they cannot be read.
std::vector<host_route> host_routes();

} // namespace gr::stcdma::io
