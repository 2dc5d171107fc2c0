// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/input_probe.h"

namespace gr::stcdma::sim {

bool input_probe::add(const cf* const* samples, int antennas, int count)
{
    for (int i = 1; i < count && d_seen < enough; i++) {
        for (int t = 0; t < antennas; t++) {
            d_energy += std::norm(samples[t][i]);
            d_lagged += samples[t][i] * std::conj(samples[t][i - 1]);
        }
        if (samples[0][i] != cf() && ++d_seen == enough) {
            return true;
        }
    }
    return false;
}

} // namespace gr::stcdma::sim
