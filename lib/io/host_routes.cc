// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/host_routes.h"

#include "io/file_io.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <unistd.h>

#include <cstring>
#include <memory>

namespace gr::stcdma::io {

namespace {
ip_address address_of(const sockaddr* address)
{
    return address->sa_family == AF_INET
               ? ip_address(&reinterpret_cast<const sockaddr_in*>(address)->sin_addr, 4)
               : ip_address(&reinterpret_cast<const sockaddr_in6*>(address)->sin6_addr,
                            16);
}

void add_subnets(std::vector<host_route>& routes)
{
    ifaddrs* first = nullptr;
    check_call(getifaddrs(&first) == 0, "cannot read", "the host's addresses");
    const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> list(first, freeifaddrs);
    for (const ifaddrs* one = first; one != nullptr; one = one->ifa_next) {
        const int family = one->ifa_addr != nullptr ? one->ifa_addr->sa_family : 0;
        if (family == AF_INET || family == AF_INET6) {
            int prefix = 0;
            for (const uint8_t octet : address_of(one->ifa_netmask).octets) {
                prefix += __builtin_popcount(octet);
            }
            routes.push_back(
                { { address_of(one->ifa_addr), prefix }, one->ifa_name, true });
        }
    }
}

void add_route(const nlmsghdr* message, std::vector<host_route>& routes)
{
    const auto* route = static_cast<const rtmsg*>(NLMSG_DATA(message));
    if (route->rtm_table == RT_TABLE_LOCAL || route->rtm_dst_len == 0 ||
        (route->rtm_family != AF_INET && route->rtm_family != AF_INET6)) {
        return;
    }
    ip_address network;
    char name[IF_NAMESIZE] = "no interface";
    auto left = int(RTM_PAYLOAD(message));
    for (const rtattr* field = RTM_RTA(route); RTA_OK(field, left);
         field = RTA_NEXT(field, left)) {
        if (field->rta_type == RTA_DST) {
            network = { RTA_DATA(field), std::min(int(RTA_PAYLOAD(field)), 16) };
        } else if (field->rta_type == RTA_OIF) {
            uint32_t index = 0;
            std::memcpy(&index, RTA_DATA(field), sizeof(index));
            if_indextoname(index, name);
        }
    }
    routes.push_back({ { network, route->rtm_dst_len }, name, false });
}

void add_routes(std::vector<host_route>& routes)
{
    const char* what = "the host's routes";
    const int link = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    check_call(link >= 0, "cannot read", what);
    const std::unique_ptr<const int, void (*)(const int*)> closer(
        &link, [](const int* open) { close(*open); });
    struct {
        nlmsghdr header{ sizeof(header) + sizeof(rtmsg), RTM_GETROUTE,
                         NLM_F_REQUEST | NLM_F_DUMP, 0, 0 };
        rtmsg route{};
    } request;
    request.route.rtm_family = AF_UNSPEC;
    check_call(send(link, &request, sizeof(request), 0) > 0, "cannot read", what);
    std::vector<nlmsghdr> buffer(4096);
    while (true) {
        auto left = int(recv(link, buffer.data(), buffer.size() * sizeof(nlmsghdr), 0));
        check_call(left > 0, "cannot read", what);
        for (const nlmsghdr* one = buffer.data(); NLMSG_OK(one, unsigned(left));
             one = NLMSG_NEXT(one, left)) {
            if (one->nlmsg_type != RTM_NEWROUTE) {
                return;
            }
            add_route(one, routes);
        }
    }
}
} // namespace

std::vector<host_route> host_routes()
{
    std::vector<host_route> routes;
    add_subnets(routes);
    add_routes(routes);
    return routes;
}

} // namespace gr::stcdma::io
