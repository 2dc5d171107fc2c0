// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/air_probe.h"

#include "dsp/vector_ops.h"
#include "sync/spectrum_levels.h"

namespace gr::stcdma::sync {

air_probe::air_probe(int antennas)
    : d_fft(samples), d_window(hann_window(samples)), d_work(samples),
      d_spectra(antennas, samples)
{
}

bool air_probe::stands_out(const cf* const* in)
{
    // One spectrum is too noisy, so neighbouring bins are pooled. White noise passes
    // either limit about once in 10^4 looks.
    constexpr int pooled = 8;
    constexpr int groups = samples / pooled;
    constexpr float peak_margin = 8;
    constexpr float most_coherence = 0.5F;
    float powers[max_rx_antennas][groups];
    fvec levels;
    for (int r = 0; r < d_spectra.count(); r++) {
        const cf dc = dsp::sum(in[r], samples) / float(samples);
        for (int i = 0; i < samples; i++) {
            d_work[i] = (in[r][i] - dc) * d_window[i];
        }
        d_fft.forward(d_work.data(), d_spectra[r]);
        for (int g = 0; g < groups; g++) {
            powers[r][g] = dsp::energy(d_spectra[r] + g * pooled, pooled);
        }
        // What rounding leaves of DC.
        const float floor = 1e-8F * samples * std::norm(dc);
        if (*std::max_element(powers[r], powers[r] + groups) >
            peak_margin * (floor + usual_level(levels, groups,
                                               [&](int g) { return powers[r][g]; }))) {
            return true;
        }
        float coherence = 0;
        for (int g = 0; r > 0 && g < groups; g++) {
            const double cross = std::norm(cd(dsp::correlate(
                d_spectra[r] + g * pooled, d_spectra[0] + g * pooled, pooled)));
            coherence +=
                float(cross / (double(powers[r][g] + floor) * powers[0][g] + 1e-70)) /
                groups;
        }
        if (coherence > most_coherence) {
            return true;
        }
    }
    return false;
}

} // namespace gr::stcdma::sync
