// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/antenna_correlation.h"

#include "dsp/linear_algebra.h"

#include <cmath>

namespace gr::stcdma::sim {

namespace {
double between(int first, int second, int antennas, double outermost)
{
    const double share = double(first - second) / std::max(antennas - 1, 1);
    return first == second ? 1 : std::pow(outermost, share * share);
}
} // namespace

antenna_correlation antenna_correlation::parse(const std::string& name)
{
    constexpr antenna_correlation levels[] = { { 0, 0 }, { 0.3, 0.9 }, { 0.9, 0.9 } };
    return levels[choose("correlation", name, { "low", "medium", "high" })];
}

antenna_mixer::antenna_mixer(const antenna_correlation& correlation,
                             int tx_antennas,
                             int rx_antennas)
    : d_links(tx_antennas * rx_antennas)
{
    // As in the standard, this keeps the matrix of many antennas positive definite.
    constexpr double loading = 1e-4;
    if (!correlation.any()) {
        return;
    }
    for (int a = 0; a < d_links; a++) {
        for (int b = 0; b < d_links; b++) {
            const double product = between(a / tx_antennas, b / tx_antennas, rx_antennas,
                                           correlation.receive) *
                                   between(a % tx_antennas, b % tx_antennas, tx_antennas,
                                           correlation.transmit);
            d_factor.push_back(a == b ? 1 : product / (1 + loading));
        }
    }
    require(dsp::cholesky(d_factor.data(), d_links), "no antennas have a correlation of ",
            correlation.transmit, " and ", correlation.receive);
}

void antenna_mixer::mix(cvec& gains) const
{
    const size_t paths = gains.size() / d_links;
    // From the last link back, since each needs those before it unmixed.
    for (int link = d_links - 1; !d_factor.empty() && link >= 0; link--) {
        for (size_t path = 0; path < paths; path++) {
            cf sum;
            for (int other = 0; other <= link; other++) {
                sum +=
                    float(d_factor[other * d_links + link]) * gains[other * paths + path];
            }
            gains[link * paths + path] = sum;
        }
    }
}

} // namespace gr::stcdma::sim
