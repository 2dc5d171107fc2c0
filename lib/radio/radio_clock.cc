// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/radio_clock.h"

#include <algorithm>
#include <utility>

namespace gr::stcdma::radio {

void radio_clock::synchronize()
{
    constexpr double interval = 0.2, prompt = 1e-3, longest_trust = 2;
    if (const auto direct = std::exchange(d_offered, {})) {
        const double earliest = direct();
        const double given = d_radio();
        d_direct = earliest <= given && given <= direct() ? direct : nullptr;
    }
    const double before = d_host();
    if (before - d_asked_at < interval) {
        return;
    }
    d_asked_at = before;
    const double time = d_direct ? d_direct() : d_radio();
    const double after = d_host();
    // A reading that was held up does not tell when it was taken.
    if (after - before < prompt || after - d_read_at > longest_trust) {
        d_offset = time - (before + after) / 2;
        d_read_at = after;
    }
}

double radio_clock::now()
{
    constexpr double largest_jitter = 0.05;
    const double time = d_host() + d_offset;
    if (time < d_time - largest_jitter) {
        d_setback += std::exchange(d_time, time) - time;
    }
    return d_time = std::max(time, d_time);
}

} // namespace gr::stcdma::radio
