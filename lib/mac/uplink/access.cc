// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/uplink/access.h"

namespace gr::stcdma::mac {

using frame::uplink_window;

namespace {
constexpr double cell_memory = 3, mention_memory = 0.5, call_interval = 1;
constexpr double tolerance = 1e-4; // By which a frame may start late in its window.
// The turnaround follows a rise at once, and falls by this share with each frame.
constexpr double turnaround_decay = 0.02, turnaround_margin = 1e-3;
constexpr size_t most_windows_held = 32;
} // namespace

uplink_access::uplink_access(int user, double chip_rate, uint64_t seed)
    : d_user(user), d_chip_rate(chip_rate),
      d_shortest(shortest_frame_chips() / chip_rate + uplink_guard), d_random(seed, 1)
{
}

bool uplink_access::in_cell(double now) const
{
    return now - d_map_heard_at < cell_memory;
}

void uplink_access::take_contention(const uplink_window& window, double frame_start)
{
    const double unit = uplink_window::unit_chips / d_chip_rate;
    const span all{ frame_start + window.start * unit,
                    frame_start + window.end() * unit };
    const bool known = std::fabs(all.start - d_contention.start) < d_shortest;
    d_contention = all;
    // It tries one of so many windows, which may lie beyond these. The base station adds
    // windows after a collision, so the back-off need not grow far.
    const int back_off =
        d_giving_way ? 8 * window.repeats : 1 << std::clamp(d_attempts - 1, 0, 2);
    const auto choice = int(d_random() % std::max(back_off, window.repeats));
    if (!known && choice < window.repeats) {
        const double start = all.start + choice * window.length * unit;
        d_tries = { { start, start + window.length * unit } };
    }
}

void uplink_access::hear(const heard_frame& frame, mention named, double now)
{
    const double needed = frame.ready - frame.start - frame.duration + turnaround_margin;
    d_turnaround = std::max(
        { needed, d_turnaround + turnaround_decay * (needed - d_turnaround), 0.0 });
    if (frame.uplink || named != mention::none) {
        d_scheduled = frame.uplink && !frame.uplink->open;
    }
    d_open = !d_scheduled && (d_open || named == mention::for_this_one);
    d_mentioned_at = named != mention::none ? now : d_mentioned_at;
    if (named == mention::for_this_one) {
        d_attempts = 0;
        d_giving_way = false;
    }
    if (!frame.uplink) {
        return;
    }
    d_map_heard_at = now;
    const double unit = uplink_window::unit_chips / d_chip_rate;
    for (const uplink_window& window : frame.uplink->windows) {
        if (window.user == uplink_window::contention) {
            take_contention(window, frame.start);
        } else if (window.user == d_user) {
            d_windows.push_back(
                { frame.start + window.start * unit, frame.start + window.end() * unit });
        }
        if (d_windows.size() > most_windows_held) {
            d_windows.pop_front();
        }
    }
}

std::optional<uplink_access::chance> uplink_access::first_of(std::deque<span>& spans,
                                                             double soonest) const
{
    // No window is announced so far ahead, unless a clock has jumped.
    const double furthest =
        2 * uplink_window::longest * uplink_window::unit_chips / d_chip_rate;
    while (!spans.empty() && (spans[0].end + tolerance - soonest < d_shortest ||
                              spans[0].start - soonest > furthest)) {
        spans.pop_front();
    }
    if (spans.empty()) {
        return std::nullopt;
    }
    const double start = std::max(spans[0].start, soonest);
    return { { &spans == &d_tries ? chance::contention : chance::window, start,
               (spans[0].end + tolerance - start - uplink_guard) * d_chip_rate } };
}

std::optional<uplink_access::chance>
uplink_access::next(double now, double usual, double soonest, bool admitted)
{
    d_called_at = d_called_at.value_or(now);
    if (admitted && d_open) {
        if (usual >= d_contention.end) {
            return { { chance::free, usual } };
        }
        const double room = d_contention.start - usual;
        return room >= d_shortest
                   ? chance{ chance::free, usual, (room - uplink_guard) * d_chip_rate }
                   : chance{ chance::free, d_contention.end };
    }
    if (admitted || in_cell(now)) {
        return first_of(admitted ? d_windows : d_tries, soonest);
    }
    if (now - d_mentioned_at < mention_memory) {
        return { { chance::free, usual } };
    }
    return now - *d_called_at >= call_interval
               ? std::optional(chance{ chance::call, usual })
               : std::nullopt;
}

void uplink_access::use(const chance& taken, double now)
{
    d_called_at = now;
    if (taken.kind == chance::window) {
        d_windows.pop_front();
    } else if (taken.kind == chance::contention) {
        d_tries.clear();
        d_attempts++;
    }
}

} // namespace gr::stcdma::mac
