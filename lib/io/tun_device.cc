// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/tun_device.h"

#include "coding/transport_format.h"
#include "io/host_routes.h"
#include <arpa/inet.h>
#include <cstring>
#include <fcntl.h>
#include <fstream>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <system_error>
#include <unistd.h>

namespace gr::stcdma::io {

namespace {

constexpr int least_ipv6_mtu = 1280;

void check(bool succeeded, const std::string& action)
{
    const int error = errno;
    if (!succeeded) {
        throw std::system_error(error, std::generic_category(),
                                error == EPERM || error == EACCES
                                    ? "a TUN interface needs root, or the capability "
                                      "CAP_NET_ADMIN and access to /dev/net/tun"
                                    : "cannot " + action);
    }
}

} // namespace

tun_device::descriptor::~descriptor()
{
    if (number >= 0) {
        close(number);
    }
}

void tun_device::check_routes(const ip_subnet& own)
{
    for (const host_route& route : host_routes()) {
        if (route.subnet.overlaps(own)) {
            require(!route.attached, "the address ", own.text(), " would take over ",
                    route.describe(),
                    ", to which this host is attached: choose another subnet");
            d_warnings.push_back("the address " + own.text() + " overlaps the route to " +
                                 route.describe() +
                                 ", so one of them will not get its packets");
        }
    }
}

void tun_device::assign(const ip_subnet& own) const
{
    const bool six = own.address.size == 16;
    const descriptor control(
        socket(six ? AF_INET6 : AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    const std::string action = "give " + d_name + " the address " + own.text();
    check(control.number >= 0, action);
    if (six) {
        struct { // The kernel's in6_ifreq, whose header clashes with the C library's.
            std::array<uint8_t, 16> address;
            uint32_t prefix;
            uint32_t interface;
        } request{ own.address.octets, uint32_t(own.prefix),
                   if_nametoindex(d_name.c_str()) };
        check(ioctl(control.number, SIOCSIFADDR, &request) == 0, action);
        return;
    }
    ifreq request{};
    d_name.copy(request.ifr_name, IFNAMSIZ - 1);
    sockaddr_in value{};
    value.sin_family = AF_INET;
    std::memcpy(&value.sin_addr, own.address.octets.data(), sizeof(value.sin_addr));
    std::memcpy(&request.ifr_addr, &value, sizeof(value));
    check(ioctl(control.number, SIOCSIFADDR, &request) == 0, action);
    value.sin_addr.s_addr = htonl(UINT32_MAX << unsigned(32 - own.prefix));
    std::memcpy(&request.ifr_netmask, &value, sizeof(value));
    check(ioctl(control.number, SIOCSIFNETMASK, &request) == 0, action);
}

tun_device::tun_device(const std::string& address, const std::string& name, int mtu)
    : d_addresses(parse_addresses(address)), d_buffer(1 << 16)
{
    const bool has_ipv6 =
        std::any_of(d_addresses.begin(), d_addresses.end(),
                    [](const ip_subnet& own) { return own.address.size == 16; });
    require_range("mtu", mtu, has_ipv6 ? least_ipv6_mtu : 576, coding::max_packet_bytes);
    require(!name.empty() && name.size() < IFNAMSIZ &&
                name.find_first_of("/: \t\n") == std::string::npos,
            "the interface's name must have 1 to 15 characters, without slash, colon or "
            "space");
    for (const ip_subnet& own : d_addresses) {
        check_routes(own);
    }
    d_device.number = open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK);
    check(d_device.number >= 0, "open /dev/net/tun (try modprobe tun)");
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_flags =
        short(IFF_TUN | IFF_NO_PI | IFF_TUN_EXCL); // Never someone else's.
    check(ioctl(d_device.number, TUNSETIFF, &request) == 0, "make the interface " + name);
    d_name = request.ifr_name;
    // IPv6 would add routes of its own, and take them from anyone in range. A host
    // without it has no such files.
    const std::string settings = "/proc/sys/net/ipv6/conf/" + d_name;
    std::ofstream(settings + "/accept_ra") << "0";
    std::ofstream(settings + "/addr_gen_mode") << "1"; // No link-local address.
    std::ofstream(settings + "/disable_ipv6") << (has_ipv6 ? "0" : "1");

    const descriptor control(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    request.ifr_mtu = mtu;
    check(ioctl(control.number, SIOCSIFMTU, &request) == 0, "set the MTU of " + d_name);
    for (const ip_subnet& own : d_addresses) {
        assign(own);
    }
    request.ifr_flags = IFF_UP | IFF_RUNNING | IFF_POINTOPOINT | IFF_NOARP;
    check(ioctl(control.number, SIOCSIFFLAGS, &request) == 0,
          "set the state of " + d_name);
}

bytes tun_device::read(int timeout_ms)
{
    pollfd waiting{ d_device.number, POLLIN, 0 };
    const ssize_t size = poll(&waiting, 1, timeout_ms) > 0
                             ? ::read(d_device.number, d_buffer.data(), d_buffer.size())
                             : 0;
    check(size >= 0 || errno == EAGAIN || errno == EINTR,
          "read from " + d_name + ", which may have been deleted");
    return { d_buffer.begin(), d_buffer.begin() + std::max<ssize_t>(size, 0) };
}

bool tun_device::write(const uint8_t* packet, size_t size) const
{
    return ::write(d_device.number, packet, size) == ssize_t(size);
}

} // namespace gr::stcdma::io
