// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/uplink/scheduler.h"

#include <utility>

namespace gr::stcdma::mac {

using frame::uplink_map;
using frame::uplink_window;

namespace {
// Contention is announced this far ahead, which is beyond any terminal's lead time.
constexpr double contention_notice = 0.12;
// From one round of contention until the next is announced: while terminals are calling,
// which lets the last call arrive, and otherwise.
constexpr double busy_pause = 0.02, quiet_pause = 0.5;
constexpr double beacon_interval = 0.05; // In an empty cell.
constexpr double longest_turnaround = 0.25;
// The terminals with data share the time of this many frames, so that none waits long.
constexpr double frames_per_round = 4;

bool has_data(const uplink_request& request)
{
    return request.status.wanted > request.status.least;
}
} // namespace

uplink_scheduler::uplink_scheduler(double chip_rate, double frame_time)
    : d_unit(uplink_window::unit_chips / chip_rate), d_frame_time(frame_time),
      d_guard(units(uplink_guard)),
      d_shortest(ceil_div(shortest_frame_chips(), uplink_window::unit_chips) + d_guard)
{
    d_granted_at.fill(-HUGE_VAL);
}

void uplink_scheduler::note_garbled(double time)
{
    d_called =
        d_called || (time > d_contention_start + uplink_guard && time < d_contention_end);
}

bool uplink_scheduler::contention_is_due(size_t terminals, double start) const
{
    const bool busy = d_called || d_repeats > 2 || terminals == 0;
    return start > d_contention_end + (busy ? busy_pause : quiet_pause);
}

void uplink_scheduler::reserve_contention(size_t terminals, double earliest)
{
    const int fewest = terminals == 0 ? uplink_map::most_repeats : terminals == 1 ? 1 : 2;
    const int most = std::clamp(2 * (frame::max_users - int(terminals)), fewest,
                                uplink_map::most_repeats);
    d_repeats = std::clamp(std::exchange(d_called, false) ? 4 * d_repeats : d_repeats / 4,
                           fewest, most);
    d_contention_start = std::max(earliest, d_free_at);
    d_contention_end = d_contention_start + d_repeats * d_shortest * d_unit;
}

uplink_window uplink_scheduler::contention_after(double start) const
{
    const double offset =
        std::max(d_contention_start - start, -d_repeats * d_shortest * d_unit);
    return { uplink_window::contention, units(offset), d_shortest, d_repeats };
}

double uplink_scheduler::next_window_of(const uplink_request& request,
                                        double frame_end) const
{
    return std::max(d_free_at,
                    frame_end + std::min(request.status.turnaround, longest_turnaround));
}

bool uplink_scheduler::wants_frame(const std::vector<uplink_request>& requests,
                                   double start) const
{
    if (contention_is_due(requests.size(), start) ||
        (requests.empty() && start - d_last_frame >= beacon_interval)) {
        return true;
    }
    const double end = start + d_shortest * d_unit;
    return requests.size() > 1 &&
           std::any_of(requests.begin(), requests.end(), [&](const uplink_request& one) {
               const double next = next_window_of(one, end);
               const bool runs_out =
                   next < end + one.status.turnaround + d_shortest * d_unit;
               return runs_out &&
                      (has_data(one) || next - d_granted_at[one.user] >= one.interval);
           });
}

void uplink_scheduler::grant(const std::vector<uplink_request>& requests,
                             double start,
                             double end,
                             size_t most_windows,
                             uplink_map& map)
{
    const uplink_window contention = contention_after(start);
    const auto senders = std::count_if(requests.begin(), requests.end(), has_data);
    const int fair =
        units(d_frame_time *
              std::min(frames_per_round / double(std::max<ptrdiff_t>(senders, 1)), 1.2));
    const int longest = units(frames_per_round * d_frame_time);
    for (const uplink_request& one : requests) {
        const double earliest = next_window_of(one, end);
        // The next frame may be a full one, so this one must grant the time of that.
        const double ahead = (earliest - end - one.status.turnaround) / d_frame_time;
        const bool due = has_data(one) || one.has_blocks_to_answer ||
                         earliest - d_granted_at[one.user] >= one.interval / 2;
        const bool has_turn = due && ahead < 1;
        if (map.windows.size() >= most_windows ||
            !(has_turn || (one.has_blocks_to_answer && ahead < 3))) {
            continue;
        }
        const int frame = has_turn ? std::max(std::min(one.status.wanted, fair),
                                              std::min(one.status.least, longest))
                                   : 0;
        uplink_window window{ one.user, units(earliest - start),
                              std::max(frame + d_guard, d_shortest) };
        if (window.end() > contention.start && window.start < contention.end()) {
            window.start = contention.end();
        }
        if (window.end() <= uplink_window::longest) {
            map.windows.push_back(window);
            d_free_at = start + window.end() * d_unit;
            d_granted_at[one.user] =
                has_turn ? start + window.start * d_unit : d_granted_at[one.user];
        }
    }
}

std::optional<uplink_map> uplink_scheduler::schedule(std::vector<uplink_request> requests,
                                                     double start,
                                                     double duration,
                                                     size_t most_windows)
{
    // The map itself makes the header a little longer.
    const double end = start + duration +
                       2 * d_unit *
                           (frame::header_block_chips + frame::header_sounding.chips()) /
                           uplink_window::unit_chips;
    d_last_frame = start;
    uplink_map map{ requests.size() == 1, {} };
    if (std::exchange(d_was_open, map.open) && !map.open) {
        // The terminal that was alone may have a full frame on its way.
        d_free_at = std::max(d_free_at, end + 2 * d_frame_time);
    }
    const bool reserves = most_windows > 0 && contention_is_due(requests.size(), start);
    if (reserves) {
        reserve_contention(requests.size(), end + contention_notice);
    }
    const uplink_window contention = contention_after(start);
    const bool announces = (reserves || (d_repeats > 2 && most_windows > 0)) &&
                           d_contention_start > end &&
                           contention.start <= uplink_window::longest;
    if (requests.size() > 1) {
        std::stable_sort(requests.begin(), requests.end(),
                         [&](const auto& a, const auto& b) {
                             return d_granted_at[a.user] < d_granted_at[b.user];
                         });
        grant(requests, start, end, most_windows - (announces ? 1 : 0), map);
    }
    if (announces) {
        map.windows.insert(std::find_if(map.windows.begin(), map.windows.end(),
                                        [&](const uplink_window& one) {
                                            return one.start > contention.start;
                                        }),
                           contention);
    }
    return map.open && map.windows.empty() ? std::nullopt : std::optional(map);
}

} // namespace gr::stcdma::mac
