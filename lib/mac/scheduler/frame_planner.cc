// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/frame_planner.h"

#include "mac/scheduler/packer.h"

namespace gr::stcdma::mac {

using namespace frame;

namespace {
// The usual lengths of a one-way frame, in standard slots. A closed loop gets one report
// for each frame, so its frames are shorter.
constexpr int open_loop_slots = 9, closed_loop_slots = 5;
// A frame may be stretched while its packets fill less of it than this.
constexpr double good_fill = 0.93;

int codes_of(const allocation& own, const frame_profile& profile)
{
    return std::min(own.codes, profile.shape.data_codes - own.first_code);
}
} // namespace

frame_limits::frame_limits(const link_config& config,
                           const frame_profile& profile,
                           int standard_slots)
{
    const double scale =
        double(frame_profile::standard(*profile.waveform).sounding_interval()) /
        profile.sounding_interval();
    const int automatic = std::max(int(std::lround(scale * standard_slots)), 1);
    slots = stretched_slots = std::min(
        config.frame_slots > 0 ? config.frame_slots : automatic, profile.max_slots());
}

frame_limits::frame_limits(const link_config& config)
    : frame_limits(config,
                   frame_profile(config),
                   config.feedback ? closed_loop_slots : open_loop_slots)
{
    const frame_profile profile(config);
    const bool fits_format_1 = profile.id == profile_id::standard &&
                               config.tx_antennas == 2 &&
                               config.fec == coding::fec_names().front();
    const std::vector<int> levels = user_levels(config);
    const bool has_powers =
        std::any_of(levels.begin(), levels.end(), [](int level) { return level != 0; });
    version = has_powers || profile.needs_format_3() ? 3 : fits_format_1 ? 1 : 2;
    const int most = max_slots(profile, version);
    require(config.frame_slots <= most, "frame_slots may be ", most,
            " at most with these dimensions, not ", config.frame_slots);
    stretched_slots = config.frame_slots > 0 ? slots : std::min(2 * slots, most);
}

int longest_packet(const link_config& config, const coding::transport_format& mcs)
{
    const frame_profile profile(config);
    const int codes = config.codes > 0 ? config.codes : config.data_codes / config.users;
    const int room =
        max_slots(profile, frame_limits(config).version) * profile.code_symbols() * codes;
    int length = coding::max_packet_bytes;
    while (mcs.symbols(length) > room) {
        length--;
    }
    return length;
}

frame_plan fill_frame(const std::vector<allocation>& allocations,
                      const frame_mode& mode,
                      int version,
                      int slots)
{
    frame_plan plan{ { mode.profile,
                       mode.profile.needs_format_3() ? 3 : version,
                       slots,
                       0,
                       mode.streams,
                       mode.precoding_weight,
                       {} } };
    std::vector<std::vector<grant>> packed(allocations.size());
    double capacity = 0;
    for (int stream = 0; stream < mode.streams; stream++) {
        plan.complete = true;
        for (size_t i = 0; i < allocations.size(); i++) {
            const allocation& own = allocations[i];
            grant like{ own.user, own.first_code, codes_of(own, mode.profile), stream,
                        own.mcs.value_or(mode.mcs)[stream] };
            like.level = own.level;
            const int room = slots * mode.profile.code_symbols() * like.codes;
            std::vector<grant> grants;
            const bool all = own.buffer->propose({ like, room, packed[i] }, grants);
            const size_t taken = pack_grants(plan.header, grants, room,
                                             int(allocations.size()) * mode.streams);
            plan.complete = plan.complete && all && taken == grants.size();
            grants.resize(taken);
            for (const grant& one : grants) {
                plan.payload += one.bytes;
                plan.fill += one.symbols;
            }
            packed[i] = std::move(grants);
            capacity += room;
        }
    }
    plan.fill /= std::max(capacity, 1.0);
    return plan;
}

frame_header plan_frame(const std::vector<allocation>& allocations,
                        const frame_mode& mode,
                        const frame_limits& limits)
{
    int fewest = 1;
    int earliest_user = 0;
    for (const allocation& own : allocations) {
        require(own.user >= earliest_user && own.first_code >= 0 &&
                    codes_of(own, mode.profile) > 0,
                "the scheduling policy must give each user that it serves a code, in the "
                "order of the users");
        earliest_user = own.user + 1;
        fewest = std::max(
            fewest, ceil_div(own.buffer->least_symbols(own.mcs.value_or(mode.mcs)[0]),
                             mode.profile.code_symbols() * codes_of(own, mode.profile)));
    }
    frame_plan best = fill_frame(allocations, mode, limits.version, fewest);
    for (int slots = fewest + 1;
         !best.complete &&
         slots <= (best.fill < good_fill ? limits.stretched_slots : limits.slots);
         slots++) {
        frame_plan longer = fill_frame(allocations, mode, limits.version, slots);
        if (longer.complete ||
            longer.payload / longer.header.chips() > best.payload / best.header.chips()) {
            best = std::move(longer);
        }
    }
    return best.header;
}

waveforms::code_range fixed_codes(const link_config& config, int user)
{
    return waveforms::fixes_codes(config) ? waveforms::codes_of_user(config, user)
                                          : waveforms::code_range();
}

void apply_user_lists(const link_config& config, std::vector<allocation>& allocations)
{
    const int listed = waveforms::listed_users(config);
    const std::vector<int> levels = user_levels(config);
    for (allocation& own : allocations) {
        own.level = own.user < listed ? levels[own.user] : 0;
        if (!config.user_modulation.empty() || !config.user_code_rate.empty()) {
            own.mcs = frame_mode(waveforms::config_of_user(config, own.user)).mcs;
        }
    }
}

frame_header plan_frame(const link_config& config,
                        const std::vector<packet_queue>& queues,
                        const frame_mode& mode)
{
    std::vector<scheduling_request> requests;
    for (int user = 0; user < int(queues.size()); user++) {
        if (queues[user].size() > 0) {
            requests.push_back(
                { user, &queues[user], queues[user].size(), fixed_codes(config, user) });
        }
    }
    std::vector<allocation> allocations = split_evenly(requests, config.data_codes);
    apply_user_lists(config, allocations);
    return plan_frame(allocations, mode, frame_limits(config));
}

} // namespace gr::stcdma::mac
