// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/priority_policy.h"

#include "mac/scheduler/power_shares.h"

namespace gr::stcdma::mac {

struct priority_policy::member {
    const scheduling_request* request;
    terminal_need need;
    bool with_data = false, leads = false;
    int codes = 0;

    double wanted_codes() const
    {
        return with_data ? need.all_codes : need.control_codes;
    }
    int most_codes() const
    {
        return request->codes.count > 0 ? request->codes.count : frame::max_data_codes;
    }
    //! Whether its data may go on so many codes. Only the leader's may lengthen a frame.
    bool fits(int count) const
    {
        return leads || count >= std::min<double>(need.least_codes, most_codes());
    }
    double share(int count) const
    {
        return std::min(double(count) / need.data_codes, 1.0);
    }
};

std::vector<priority_policy::member>
priority_policy::choose_members(std::vector<member> ranked)
{
    const auto first_that = [&](auto holds) {
        const auto found = std::find_if(ranked.begin(), ranked.end(), holds);
        return found != ranked.end() ? &*found : nullptr;
    };
    member* lead = first_that([](const member& one) { return one.need.has_data; });
    // A frame of control packets goes between those of data, for terminals that cannot
    // ride along.
    member* anchor = first_that([&](const member& one) {
        return lead == nullptr
                   ? one.need.control >= terminal_need::wanted
                   : !d_control_was_last && &one != lead &&
                         one.need.control == terminal_need::overdue &&
                         (lead->need.exclusive || one.need.profile != lead->need.profile);
    });
    const bool for_control = d_control_was_last = anchor != nullptr;
    anchor = for_control ? anchor : lead;
    if (anchor == nullptr) {
        return {};
    }
    anchor->leads = !for_control;
    std::vector<member> members;
    int left = anchor->need.data_codes;
    const auto admit = [&](member& one) {
        const terminal_need& need = one.need;
        one.with_data =
            one.leads || (need.has_data && !need.exclusive && one.fits(left) &&
                          (!for_control || need.all_codes <= 1));
        if (one.codes == 0 && left > 0 && members.size() < most_sharing &&
            need.profile == anchor->need.profile &&
            (one.with_data || need.control != terminal_need::none)) {
            one.codes = 1;
            left--;
            members.push_back(one);
            return true;
        }
        return false;
    };
    const auto top_up = [&](member& one) {
        one.with_data = one.with_data && one.fits(one.codes + left);
        const double wanted =
            std::min<double>(std::ceil(one.wanted_codes()), one.most_codes());
        const int more = std::clamp(int(wanted) - one.codes, 0, left);
        one.codes += more;
        left -= more;
    };
    admit(*anchor);
    if (anchor->leads && anchor->need.exclusive) {
        return members;
    }
    for (member& one : ranked) {
        if (one.need.control == terminal_need::overdue) {
            admit(one);
        }
    }
    std::for_each(members.begin(), members.end(), top_up);
    for (member& one : ranked) {
        if (admit(one)) {
            top_up(members.back());
        }
    }
    // The spare codes go to those who would make the frame longest.
    const auto crowding = [](const member& one) {
        return one.codes < one.most_codes() ? one.wanted_codes() / one.codes : -1;
    };
    for (; left > 0; left--) {
        member& most = *std::max_element(
            members.begin(), members.end(),
            [&](const member& a, const member& b) { return crowding(a) < crowding(b); });
        most.codes += crowding(most) >= 0 ? 1 : 0;
    }
    return members;
}

std::vector<allocation>
priority_policy::allocate(const std::vector<scheduling_request>& requests, int data_codes)
{
    std::vector<scheduling_request> listeners;
    std::vector<member> ranked;
    int contenders = 0;
    for (const scheduling_request& request : requests) {
        if (request.need) {
            ranked.push_back({ &request, *request.need });
            contenders += request.need->has_data ? 1 : 0;
        } else {
            listeners.push_back(request);
        }
    }
    const auto rank = [&](const member& one) {
        return priority(one.request->user, one.share(one.most_codes()) * one.need.rate,
                        std::max(contenders, 1));
    };
    std::stable_sort(ranked.begin(), ranked.end(),
                     [&](const member& a, const member& b) { return rank(a) > rank(b); });
    d_services.clear();
    std::vector<member> members;
    if (listeners.empty() || !d_terminals_were_last) {
        members = choose_members(std::move(ranked));
    }
    d_terminals_were_last = !members.empty();
    if (members.empty()) {
        return split_evenly(listeners, data_codes);
    }
    std::sort(members.begin(), members.end(), [](const member& a, const member& b) {
        return a.request->user < b.request->user;
    });
    std::vector<power_claim> claims;
    for (member& one : members) {
        // Alone, it may take a waveform with other codes than a shared frame has.
        one.codes = members.size() == 1 ? one.most_codes() : one.codes;
        claims.push_back({ one.codes, one.need.sinr_db, one.with_data });
    }
    const std::vector<int> levels = share_power(claims);
    std::vector<allocation> allocations;
    int next_code = 0;
    for (const member& one : members) {
        allocations.push_back({ one.request->user, one.request->buffer, next_code,
                                one.codes, levels[allocations.size()], one.with_data });
        next_code += one.codes;
        d_services.push_back({ one.request->user,
                               one.with_data ? one.share(one.codes) : 0, one.need.rate,
                               one.leads });
    }
    return allocations;
}

} // namespace gr::stcdma::mac
