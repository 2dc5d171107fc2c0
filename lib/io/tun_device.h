// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/ip_address.h"

namespace gr::stcdma::io {

//! A Linux TUN interface with its addresses, which exists for as long as this object
//! does.
class tun_device
{
public:
    //! `address` is as for parse_addresses(). A %d in `name` takes the first free number.
    //! Throws, naming the cause, and the privilege if that is missing.
    tun_device(const std::string& address, const std::string& name, int mtu);

    const std::string& name() const { return d_name; }
    const std::vector<ip_subnet>& addresses() const { return d_addresses; }
    //! A warning for each route that its subnet overlaps.
    const std::vector<std::string>& warnings() const { return d_warnings; }
    //! The next IP packet that the host sends. Empty if none comes in time.
    bytes read(int timeout_ms);
    //! False if the host refuses it.
    bool write(const uint8_t* packet, size_t size) const;

private:
    struct descriptor {
        explicit descriptor(int opened) : number(opened) {}
        ~descriptor();
        descriptor(const descriptor&) = delete;
        descriptor& operator=(const descriptor&) = delete;
        int number;
    };

    void check_routes(const ip_subnet& own);
    void assign(const ip_subnet& own) const;

    std::vector<ip_subnet> d_addresses;
    descriptor d_device{ -1 };
    std::string d_name;
    std::vector<std::string> d_warnings;
    bytes d_buffer;
};

} // namespace gr::stcdma::io
