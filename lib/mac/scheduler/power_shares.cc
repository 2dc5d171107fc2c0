// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scheduler/power_shares.h"

#include "frame/header.h"
#include "mac/adaptation/mcs_table.h"

namespace gr::stcdma::mac {

namespace {
// A wider spread would let a strong code leak into a weak one when the channel moves.
constexpr double lowest_db = -9, highest_db = 6;
constexpr double control_sinr_db = 5; // About 9 dB over what a control packet needs.
constexpr double top_margin_db = 3;
constexpr double step_db = 0.5; // A receiver works once for each power that differs.

double ratio(double level_db) { return std::pow(10, level_db / 10); }

double power_at(const power_claim& claim, double water_level)
{
    if (!claim.sinr_db) {
        return 1;
    }
    static const double top_db = top_mcs(true).required_sinr_db() + top_margin_db;
    const double enough =
        ratio(std::clamp((claim.with_data ? top_db : control_sinr_db) - *claim.sinr_db,
                         lowest_db, highest_db));
    const double sinr = ratio(*claim.sinr_db);
    return claim.with_data ? std::clamp(water_level / std::log1p(sinr) - 1 / sinr,
                                        ratio(lowest_db), enough)
                           : enough;
}
} // namespace

std::vector<int> share_power(const std::vector<power_claim>& claims)
{
    const auto load_at = [&](double water_level) {
        double power = 0;
        double codes = 0;
        for (const power_claim& claim : claims) {
            power += claim.codes * power_at(claim, water_level);
            codes += claim.codes;
        }
        return power / codes;
    };
    std::vector<int> levels(claims.size());
    if (claims.size() < 2) {
        return levels;
    }
    double low = 0;
    double high = 100;
    for (int step = 0; step < 20; step++) {
        const double middle = (low + high) / 2;
        (load_at(middle) > 1 ? high : low) = middle;
    }
    // Power that nobody needs is a margin for all.
    const double load = load_at(low);
    std::transform(
        claims.begin(), claims.end(), levels.begin(), [&](const power_claim& claim) {
            const double steps =
                std::floor(decibels(power_at(claim, low) / load) / step_db + 0.01);
            return int(std::min(steps * step_db, highest_db) * frame::levels_per_db);
        });
    return levels;
}

} // namespace gr::stcdma::mac
