// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/burst_schedule.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::stcdma::radio {

namespace {

constexpr double start_up_time = 0.25;

// Half of the smallest transmit buffer, a B210's. Back-pressure keeps a busy transmitter
// at least twice this far ahead of any radio, and may keep it no further.
constexpr double chaining_samples = 16384;

} // namespace

burst_schedule::burst_schedule(std::function<double()> clock,
                               double rate,
                               double lead,
                               double gap)
    : d_clock(std::move(clock)), d_rate(rate), d_lead(lead), d_gap(gap)
{
}

double burst_schedule::next_start()
{
    const double now = read_clock();
    const double free_at = d_free_at.value_or(now);
    const double margin = std::min(d_lead / 2, chaining_samples / d_rate);
    const double start = d_starting ? std::max(free_at, now + d_lead + start_up_time)
                         : free_at >= now + margin ? free_at
                                                   : now + d_lead;
    return std::ceil(start * d_rate) / d_rate;
}

double burst_schedule::soonest_start()
{
    const double now = read_clock();
    return std::max(d_free_at.value_or(now), now + d_lead / 2);
}

double burst_schedule::place_at(double start, int64_t samples)
{
    start = std::ceil(start * d_rate - 1e-3) / d_rate; // On a whole sample.
    d_starting = false;
    d_free_at = start + double(samples) / d_rate + d_gap;
    return start;
}

double burst_schedule::time_left()
{
    const double now = read_clock();
    return std::max(d_free_at.value_or(now) - now, 0.0);
}

double burst_schedule::read_clock()
{
    const double now = d_clock();
    if (d_free_at && now < d_last_reading) {
        *d_free_at -= d_last_reading - now; // The clock was set back.
    }
    return d_last_reading = now;
}

} // namespace gr::stcdma::radio
