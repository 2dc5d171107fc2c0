// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/air.h"

#include "sim/propagation.h"

namespace gr::stcdma::virtual_usrp {

namespace {

template <class Duration>
double seconds(Duration span)
{
    return std::chrono::duration<double>(span).count();
}

} // namespace

std::shared_ptr<air> air::named(const std::optional<std::string>& name)
{
    static std::mutex creation;
    static std::map<std::optional<std::string>, std::weak_ptr<air>> open;
    const std::scoped_lock lock(creation);
    std::shared_ptr<air> instance = open[name].lock();
    if (!instance) {
        open[name] = instance = std::make_shared<air>(name);
    }
    return instance;
}

air::air(const std::optional<std::string>& name)
{
    if (name) {
        d_folder.emplace(*name);
    }
}

int64_t air::epoch() const
{
    return std::chrono::nanoseconds(d_epoch.time_since_epoch()).count();
}

bool air::anyone_uses(direction radio::*side) const
{
    return std::any_of(radios.begin(), radios.end(),
                       [=](const radio* each) { return (each->*side).in_use; });
}

double air::idle_pace(clock::time_point wall) const
{
    if (!anyone_uses(&radio::tx) || !anyone_uses(&radio::rx)) {
        return 1;
    }
    const double quiet = seconds(wall - d_last_activity);
    return quiet < 1 ? 0 : quiet < 3 ? 0.05 : 1;
}

// A fast host keeps a busy transmitter's buffer from running low. So time stays short of
// its end, until the host has plainly nothing more to send.
double air::held_back(clock::time_point wall) const
{
    constexpr double patience = 0.1;
    double limit = HUGE_VAL;
    for (const radio* r : radios) {
        int64_t reserve = r->burst_open ? sim::propagation::lookahead() : -1;
        if (r->busy && seconds(wall - r->last_send) < patience) {
            reserve = std::min<int64_t>(r->buffer_depth(r->tx) * 2 / 3, 1 << 15);
        }
        if (reserve >= 0) {
            limit = std::min(limit, r->time_of(r->tx, r->tx.position - reserve));
        }
    }
    return limit;
}

double air::now()
{
    const clock::time_point wall = clock::now();
    if (follows_wall_clock()) {
        return seconds(wall - d_epoch);
    }
    constexpr double most_ahead = 0.02; // Of a receiver that is not being read.
    bool anyone_receiving = false;
    for (const radio* r : radios) {
        if (r->receiving) {
            anyone_receiving = true;
            d_now = std::max(d_now, r->time_of(r->rx, r->rx.position));
        }
    }
    d_idle_time =
        std::max(d_idle_time, d_now) + idle_pace(wall) * seconds(wall - d_last_look);
    d_idle_time = std::max(std::min(d_idle_time, held_back(wall)), d_now);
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
    // A packet that was only just in time may still be on its way into memory.
    constexpr double writing_time = 1e-3;
    const double time = now();
    if (follows_wall_clock()) {
        return time - writing_time;
    }
    double written = d_idle_time;
    for (const radio* r : radios) {
        written = std::max(written, r->time_of(r->tx, r->tx.position));
    }
    return std::min(written, held_back(clock::now()));
}

double air::played()
{
    double oldest = now();
    for (const radio* r : radios) {
        if (r->receiving && !follows_wall_clock()) {
            oldest = std::min(oldest, r->time_of(r->rx, r->rx.position));
        }
    }
    return oldest;
}

std::shared_ptr<emission> air::add_transmitter(int channels)
{
    return d_folder ? d_folder->add_transmitter(channels)
                    : std::make_shared<emission>(channels);
}

std::vector<std::shared_ptr<const emission>> air::transmitters()
{
    if (d_folder) {
        return d_folder->transmitters(now());
    }
    std::vector<std::shared_ptr<const emission>> found;
    for (const radio* r : radios) {
        if (r->sent) {
            found.push_back(r->sent);
        }
    }
    return found;
}

} // namespace gr::stcdma::virtual_usrp
