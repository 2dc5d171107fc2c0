// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/air.h"

#include <algorithm>

namespace gr::stcdma::virtual_usrp {

std::shared_ptr<air> air::shared()
{
    static std::mutex creation;
    static std::weak_ptr<air> current;
    const std::scoped_lock lock(creation);
    std::shared_ptr<air> instance = current.lock();
    if (!instance) {
        current = instance = std::make_shared<air>();
    }
    return instance;
}

double air::idle_pace(clock::time_point wall) const
{
    const auto any = [this](auto test) {
        return std::any_of(radios.begin(), radios.end(), test);
    };
    if (!any([](const radio* r) { return r->tx.in_use; }) ||
        !any([](const radio* r) { return r->rx.in_use; })) {
        return 1;
    }
    const double quiet = std::chrono::duration<double>(wall - d_last_activity).count();
    return quiet < 1 ? 0 : quiet < 3 ? 0.05 : 1;
}

double air::now()
{
    constexpr double most_ahead = 0.02; // Of a receiver that is not being read.
    bool anyone_receiving = false;
    for (const radio* r : radios) {
        if (r->receiving) {
            anyone_receiving = true;
            d_now = std::max(d_now, time_of(*r, r->rx, r->read_position));
        }
    }
    const clock::time_point wall = clock::now();
    d_idle_time =
        std::max(d_idle_time, d_now) +
        idle_pace(wall) * std::chrono::duration<double>(wall - d_last_look).count();
    d_last_look = wall;
    if (anyone_receiving) {
        d_idle_time = std::min(d_idle_time, d_now + most_ahead);
    } else {
        d_now = d_idle_time;
    }
    return d_now;
}

double air::horizon()
{
    now();
    double written = d_idle_time;
    double unfinished = HUGE_VAL;
    for (const radio* r : radios) {
        const double end = time_of(*r, r->tx, r->write_position);
        written = std::max(written, end);
        if (r->burst_open) {
            unfinished = std::min(
                unfinished,
                time_of(*r, r->tx, r->write_position - sim::propagation::lookahead()));
        }
    }
    return std::min(written, unfinished);
}

void air::forget_the_past()
{
    constexpr int echo_samples = 2048;
    double oldest = now();
    for (const radio* r : radios) {
        oldest = r->receiving ? std::min(oldest, time_of(*r, r->rx, r->read_position))
                              : oldest;
    }
    for (radio* r : radios) {
        while (!r->sent.empty() &&
               time_of(*r, r->tx, r->sent.front().end() + echo_samples) < oldest) {
            r->sent.pop_front();
        }
    }
}

} // namespace gr::stcdma::virtual_usrp
