// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>
#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma {

/*!
 * \brief A network interface whose IP packets are PDUs, for duplex_link.
 *
 * The interface exists for as long as the block does, and adds no route beyond its
 * subnet. It needs root, or the capability CAP_NET_ADMIN.
 *
 * Inputs:
 * - `delivered` (message): IP packets from the other end, for this host.
 *
 * Outputs:
 * - `packets` (message): The IP packets that this host sends into the subnet.
 */
class STCDMA_API tun_interface : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<tun_interface>;

    /*!
     * \param address This end's address and prefix, such as 10.213.77.1/24 or
     *     fd57:cd::1/64, or one of each with a comma. A subnet that the host is attached
     *     to is refused.
     * \param interface The interface's name. A %d takes the first free number.
     * \param mtu The longest packet in bytes: 576 to 4096, and with IPv6 from 1280.
     * \param relay For a base station with several terminals: learn which terminal has
     *     each address, and pass packets between them.
     */
    static sptr make(const std::string& address,
                     const std::string& interface = "stcdma%d",
                     int mtu = 1500,
                     bool relay = false);

    //! The name that the interface was given.
    virtual std::string interface() const = 0;
    //! packets_from_host, packets_to_host, packets_relayed, and packets_rejected for
    //! those that are not IP.
    virtual counter_map counters() const = 0;
    //! A warning for each of the host's routes that the subnet overlaps.
    virtual std::vector<std::string> warnings() const = 0;
    //! Why reading stopped, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::stcdma
