// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/phase_smoother.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::dsp {

void smooth_phase(std::vector<phase_observation>& observations,
                  double step_variance,
                  double end_variance)
{
    double phase = 0;
    double variance = end_variance - step_variance;
    for (phase_observation& seen : observations) {
        variance += step_variance;
        const double error = (seen.correlation * phasor(-phase)).imag() / seen.energy;
        const double gain = variance * seen.precision / (1 + variance * seen.precision);
        seen.phase = phase += gain * std::clamp(error, -pi / 2, pi / 2);
        seen.variance = variance *= 1 - gain;
    }
    phase = 2 * pi * std::round(phase / (2 * pi));
    double spread = end_variance;
    for (auto seen = observations.rbegin(); seen != observations.rend(); ++seen) {
        phase = seen->phase +=
            seen->variance / (seen->variance + spread) * (phase - seen->phase);
        spread = step_variance;
    }
}

} // namespace gr::stcdma::dsp
