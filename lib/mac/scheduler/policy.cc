// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/policy.h"

#include "mac/scheduler/priority_policy.h"

namespace gr::stcdma::mac {

namespace {

/*!
 * Serves the terminal whose rate is highest for what it has lately had, so that each is
 * served near the peaks of its channel, for an equal share of the time. See Viswanath,
 * Tse and Laroia, "Opportunistic beamforming using dumb antennas", 2002.
 */
class proportional_fair final : public priority_policy
{
    double priority(int user, double rate, int contenders) const override
    {
        // Without the floor, a terminal that has been idle would keep the others waiting.
        const double floor = least_share * rate * d_busy / contenders;
        constexpr double tie_break = 0.01; // Among those at their floors.
        return rate /
               (std::max(d_served[user], floor) + tie_break * d_served[user] + 1e-9);
    }

    void charge(const std::vector<service>& services, double seconds) override
    {
        d_busy = d_busy * std::exp(-seconds / memory) + seconds;
        for (double& served : d_served) {
            served *= std::exp(-seconds / memory);
        }
        for (const service& one : services) {
            d_served[one.user] += one.share * one.rate * seconds;
        }
    }

    static constexpr double memory = 2;        // Seconds of air time.
    static constexpr double least_share = 0.5; // Of its fair one.
    double d_busy = 0; // The air time of all frames, forgotten as fast as d_served.
    std::array<double, frame::max_users> d_served{};
};

//! Gives the terminals the lead of a frame in turn, whatever their channels.
class round_robin final : public priority_policy
{
    double priority(int user, double /*rate*/, int /*contenders*/) const override
    {
        return -double(d_led_at[user]);
    }

    void charge(const std::vector<service>& services, double /*seconds*/) override
    {
        for (const service& one : services) {
            d_led_at[one.user] = one.led ? ++d_turns : d_led_at[one.user];
        }
    }

    std::array<int64_t, frame::max_users> d_led_at{};
    int64_t d_turns = 0;
};

template <typename Policy>
std::unique_ptr<scheduling_policy> make()
{
    return std::make_unique<Policy>();
}

//! The default comes first.
constexpr std::pair<const char*, std::unique_ptr<scheduling_policy> (*)()> policies[] = {
    { "proportional-fair", make<proportional_fair> }, { "round-robin", make<round_robin> }
};

} // namespace

std::vector<std::string> policy_names()
{
    std::vector<std::string> names;
    for (const auto& [name, maker] : policies) {
        names.emplace_back(name);
    }
    return names;
}

std::unique_ptr<scheduling_policy> make_policy(const std::string& name)
{
    return policies[choose("policy", name, policy_names())].second();
}

std::vector<allocation> split_evenly(const std::vector<scheduling_request>& requests,
                                     int data_codes)
{
    std::vector<allocation> allocations;
    const int users = int(requests.size());
    int next_code = 0;
    for (const scheduling_request& own : requests) {
        const auto ahead =
            std::count_if(requests.begin(), requests.end(), [&](const auto& other) {
                return std::pair(other.packets, -other.user) >
                       std::pair(own.packets, -own.user);
            });
        const waveforms::code_range even{
            next_code, data_codes / users + (ahead < data_codes % users ? 1 : 0)
        };
        const waveforms::code_range codes = own.codes.count > 0 ? own.codes : even;
        allocations.push_back({ own.user, own.buffer, codes.first, codes.count });
        next_code += codes.count;
    }
    return allocations;
}

} // namespace gr::stcdma::mac
