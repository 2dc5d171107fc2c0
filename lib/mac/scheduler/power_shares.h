// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

namespace gr::stcdma::mac {

//! One terminal's part of a shared frame.
struct power_claim {
    int codes;
    //! The SINR at the usual power. A terminal without one keeps that power.
    std::optional<double> sinr_db;
    bool with_data;
};

/*!
 * Each terminal's level, as in the header. Together they take no more than the usual
 * power of their codes.
 *
 * It is water-filling that maximises the sum of the rates, each relative to its rate at
 * the usual power. So far terminals get more than near ones, and none gets more than the
 * highest MCS needs. A control packet alone gets what it needs.
 */
std::vector<int> share_power(const std::vector<power_claim>& claims);

} // namespace gr::stcdma::mac
