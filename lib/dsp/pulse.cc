// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse.h"

#include <cmath>

namespace gr::stcdma::dsp {

double root_raised_cosine(double chips)
{
    if (std::fabs(chips) > pulse_half_span) {
        return 0;
    }
    double t = std::fabs(chips);
    if (t < 1e-7 || std::fabs(4 * roll_off * t - 1) < 1e-7) {
        t += 1e-6; // Steps off the removable singularities.
    }
    const double x = 4 * roll_off * t;
    return (std::sin(pi * t * (1 - roll_off)) + x * std::cos(pi * t * (1 + roll_off))) /
           (pi * t * (1 - x * x));
}

double interpolation_kernel(double samples)
{
    const double x = samples / interpolator_half_span;
    if (samples == std::round(samples) || std::fabs(x) >= 1) {
        return samples == 0 ? 1 : 0;
    }
    const double blackman = 0.42 + 0.5 * std::cos(pi * x) + 0.08 * std::cos(2 * pi * x);
    return blackman * std::sin(pi * samples) / (pi * samples);
}

} // namespace gr::stcdma::dsp
