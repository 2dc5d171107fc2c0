// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/tun_device.h"

#include "coding/transport_format.h"
#include "io/host_routes.h"
#include <arpa/inet.h>
#include <charconv>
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

struct subnet {
    sockaddr_in address{}, mask{};
};

subnet parse_subnet(const std::string& text)
{
    subnet result;
    result.address.sin_family = result.mask.sin_family = AF_INET;
    const size_t slash = std::min(text.find('/'), text.size());
    const char* end = text.data() + text.size();
    int prefix = 0;
    require(slash + 1 < text.size() &&
                inet_pton(AF_INET, text.substr(0, slash).c_str(),
                          &result.address.sin_addr) == 1 &&
                std::from_chars(&text[slash + 1], end, prefix).ptr == end,
            "the address must be like 10.213.77.1/24, not '", text, "'");
    // A shorter prefix would draw the host's other traffic, and /32 leaves no room for
    // the peer.
    require_range("the address's prefix", prefix, 8, 31);
    const uint32_t mask = UINT32_MAX << unsigned(32 - prefix);
    const uint32_t address = ntohl(result.address.sin_addr.s_addr);
    const uint32_t network = address >> 24U;
    require(network != 0 && network != 127 && network < 224 &&
                (prefix == 31 || ((address & ~mask) != 0 && (address & ~mask) != ~mask)),
            text, " is not an address that a host can have");
    result.mask.sin_addr.s_addr = htonl(mask);
    return result;
}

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

tun_device::tun_device(const std::string& address, const std::string& name, int mtu)
    : d_buffer(1 << 16)
{
    const subnet own = parse_subnet(address);
    require_range("mtu", mtu, 576, coding::max_packet_bytes);
    require(!name.empty() && name.size() < IFNAMSIZ &&
                name.find_first_of("/: \t\n") == std::string::npos,
            "the interface's name must have 1 to 15 characters, without slash, colon or "
            "space");
    const int prefix = __builtin_popcount(own.mask.sin_addr.s_addr);
    for (const host_route& route : host_routes()) {
        if (route.overlaps(ntohl(own.address.sin_addr.s_addr), prefix)) {
            require(!route.attached, "the address ", address, " would take over ",
                    route.describe(),
                    ", to which this host is attached: choose another subnet");
            d_warnings.push_back("the address " + address + " overlaps the route to " +
                                 route.describe() +
                                 ", so one of them will not get its packets");
        }
    }
    d_device.number = open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK);
    check(d_device.number >= 0, "open /dev/net/tun (try modprobe tun)");
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_flags =
        short(IFF_TUN | IFF_NO_PI | IFF_TUN_EXCL); // Never someone else's.
    check(ioctl(d_device.number, TUNSETIFF, &request) == 0, "make the interface " + name);
    d_name = request.ifr_name;
    // IPv6 would add routes of its own. A host without it has no such file.
    std::ofstream("/proc/sys/net/ipv6/conf/" + d_name + "/disable_ipv6") << "1";

    const descriptor control(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    const auto set = [&](unsigned long command, const char* what) {
        check(ioctl(control.number, command, &request) == 0,
              std::string("set the ") + what + " of " + d_name);
    };
    std::memcpy(&request.ifr_addr, &own.address, sizeof(own.address));
    set(SIOCSIFADDR, "address");
    std::memcpy(&request.ifr_netmask, &own.mask, sizeof(own.mask));
    set(SIOCSIFNETMASK, "subnet");
    request.ifr_mtu = mtu;
    set(SIOCSIFMTU, "MTU");
    request.ifr_flags = IFF_UP | IFF_RUNNING | IFF_POINTOPOINT | IFF_NOARP;
    set(SIOCSIFFLAGS, "state");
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
