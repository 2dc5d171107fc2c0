// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/policy.h"

#include "frame/profile.h"

namespace gr::stcdma::mac {

std::vector<allocation>
even_split::allocate(const std::vector<scheduling_request>& requests, int data_codes)
{
    std::vector<scheduling_request> sharing;
    for (const scheduling_request& request : requests) {
        if (!request.exclusive) {
            sharing.push_back(request);
        } else if (!d_exclusive_was_last || requests.size() == 1) {
            d_exclusive_was_last = true;
            return { { request.user, request.buffer, 0,
                       request.codes > 0 ? request.codes : frame::max_data_codes } };
        }
    }
    d_exclusive_was_last = false;
    std::vector<allocation> allocations;
    const int users = int(sharing.size());
    int next_code = 0;
    for (const scheduling_request& own : sharing) {
        // Codes that do not divide evenly go to the longest queues.
        const auto ahead =
            std::count_if(sharing.begin(), sharing.end(), [&](const auto& other) {
                return std::pair(other.packets, -other.user) >
                       std::pair(own.packets, -own.user);
            });
        const int codes = own.codes > 0
                              ? own.codes
                              : data_codes / users + (ahead < data_codes % users ? 1 : 0);
        allocations.push_back({ own.user, own.buffer,
                                own.codes > 0 ? own.user * codes : next_code, codes });
        next_code += codes;
    }
    return allocations;
}

} // namespace gr::stcdma::mac
