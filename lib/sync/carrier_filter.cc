// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/carrier_filter.h"

#include "frame/header.h"

namespace gr::stcdma::sync {

namespace {
// A squared phase error this many times its expected variance is phase noise.
constexpr double outlier = 20;
// The phase noise estimate decays by this for each sounding that shows none.
constexpr double forgetting = 0.9;
constexpr double slip_variance = 0.4;

// The frame so far counts as at most this many chips, which lets an oscillator wander.
constexpr double longest_past = 8000;
} // namespace

void carrier_filter::start(double cfo_variance)
{
    d_cfo_variance = cfo_variance;
    d_chips = 0;
}

void carrier_filter::observe(double phase, double variance, double distance)
{
    const double squared = distance * distance;
    const double excess = phase * phase - outlier * (variance + d_cfo_variance * squared);
    d_diffusion =
        std::max(forgetting * d_diffusion, excess > 0 ? phase * phase / distance : 0);
    if (d_chips == 0) {
        d_cfo_variance += d_diffusion / frame::preamble_chips;
    }
    d_may_have_slipped =
        (d_cfo_variance * distance + d_diffusion) * distance > slip_variance;
    const double measured = (variance + d_diffusion * distance) / squared + 1e-30;
    d_gain = std::max(d_cfo_variance / (d_cfo_variance + measured),
                      distance / (distance + longest_past));
    d_cfo_variance =
        (1 - d_gain) * (1 - d_gain) * d_cfo_variance + d_gain * d_gain * measured;
    d_chips += distance;
    d_distance = distance;
}

} // namespace gr::stcdma::sync
