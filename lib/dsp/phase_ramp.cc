// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/phase_ramp.h"

#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::dsp {

void fill_phasors(cf* out, int count, double phase, double phase_step)
{
    out[0] = phasor(phase);
    for (int known = 1; known < count; known *= 2) {
        scale(out + known, out, phasor(phase_step * known),
              std::min(known, count - known));
    }
}

void delay_response(cf* spectrum, int tones, double delay)
{
    const int lowest = -(tones / 2);
    const cd step = std::polar(1.0, -2 * pi * delay / tones);
    cd value = std::polar(1.0, -2 * pi * delay * lowest / tones);
    for (int k = lowest; k < lowest + tones; k++, value *= step) {
        spectrum[k < 0 ? k + tones : k] = cf(value);
    }
}

phase_ramp fit_phase_ramp(const cf* spectrum, int tones, double band, double guess)
{
    // Newton's method on |s(delay)|, where s sums the spectrum with that delay undone.
    constexpr int iterations = 4;
    const int highest = std::min(int(band * tones), (tones - 1) / 2);
    phase_ramp fit{ 0, guess };
    for (int iteration = 0;; iteration++) {
        const cd step = std::polar(1.0, 2 * pi * fit.delay / tones);
        cd rotation = std::polar(1.0, -2 * pi * fit.delay * highest / tones);
        cd moments[3];
        for (int k = -highest; k <= highest; k++, rotation *= step) {
            const double frequency = 2 * pi * k / tones;
            const cd term = cd(spectrum[k < 0 ? k + tones : k]) * rotation;
            moments[0] += term;
            moments[1] += frequency * term;
            moments[2] += frequency * frequency * term;
        }
        if (!(std::norm(moments[0]) > 0) || !std::isfinite(std::norm(moments[0]))) {
            return { 0, guess };
        }
        fit.phase = std::arg(moments[0]);
        if (iteration == iterations) {
            return fit;
        }
        const cd centre = moments[1] / moments[0];
        const double curvature = (moments[2] / moments[0]).real() - std::norm(centre);
        fit.delay -= std::clamp(centre.imag() / std::max(curvature, 0.5), -0.3, 0.3);
    }
}

phase_ramp
find_phase_ramp(const cf* spectrum, const fft& transform, double band, cf* work)
{
    const int tones = transform.size();
    transform.inverse(spectrum, work);
    const auto weaker = [](cf a, cf b) { return std::norm(a) < std::norm(b); };
    const auto peak = int(std::max_element(work, work + tones, weaker) - work);
    return fit_phase_ramp(spectrum, tones, band, peak < tones / 2 ? peak : peak - tones);
}

} // namespace gr::stcdma::dsp
