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
uint32_t mask_of(int prefix)
{
    return prefix > 0 ? UINT32_MAX << unsigned(32 - prefix) : 0;
}

void add_subnets(std::vector<host_route>& routes)
{
    ifaddrs* first = nullptr;
    check_call(getifaddrs(&first) == 0, "cannot read", "the host's addresses");
    const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> list(first, freeifaddrs);
    const auto number = [](const sockaddr* address) {
        return ntohl(reinterpret_cast<const sockaddr_in*>(address)->sin_addr.s_addr);
    };
    for (const ifaddrs* one = first; one != nullptr; one = one->ifa_next) {
        if (one->ifa_addr != nullptr && one->ifa_addr->sa_family == AF_INET) {
            const uint32_t mask = number(one->ifa_netmask);
            routes.push_back({ number(one->ifa_addr) & mask, __builtin_popcount(mask),
                               one->ifa_name, true });
        }
    }
}

void add_route(const nlmsghdr* message, std::vector<host_route>& routes)
{
    const auto* route = static_cast<const rtmsg*>(NLMSG_DATA(message));
    if (route->rtm_table == RT_TABLE_LOCAL || route->rtm_dst_len == 0) {
        return;
    }
    uint32_t network = 0;
    char name[IF_NAMESIZE] = "no interface";
    auto left = int(RTM_PAYLOAD(message));
    for (const rtattr* field = RTM_RTA(route); RTA_OK(field, left);
         field = RTA_NEXT(field, left)) {
        uint32_t value = 0;
        std::memcpy(&value, RTA_DATA(field), std::min<size_t>(RTA_PAYLOAD(field), 4));
        network = field->rta_type == RTA_DST ? ntohl(value) : network;
        if (field->rta_type == RTA_OIF) {
            if_indextoname(value, name);
        }
    }
    routes.push_back({ network, route->rtm_dst_len, name, false });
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
    request.route.rtm_family = AF_INET;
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

bool host_route::overlaps(uint32_t address, int other_prefix) const
{
    return ((address ^ network) & mask_of(std::min(prefix, other_prefix))) == 0;
}

std::string host_route::describe() const
{
    const in_addr address{ htonl(network) };
    char text[INET_ADDRSTRLEN];
    return std::string(inet_ntop(AF_INET, &address, text, sizeof(text))) + "/" +
           std::to_string(prefix) + " on " + interface;
}

std::vector<host_route> host_routes()
{
    std::vector<host_route> routes;
    add_subnets(routes);
    add_routes(routes);
    return routes;
}

} // namespace gr::stcdma::io
