// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/drift_meter.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

namespace gr::stcdma::sync {

dsp::phase_ramp drift_meter::measure(const dsp::channel_estimate& now,
                                     const dsp::channel_estimate& before)
{
    // Nearer the band's edge, chip-spaced taps are aliased and do not follow a delay.
    constexpr double unaliased_band = (1 - dsp::roll_off) / 2;
    constexpr int fewest_tones = 32;
    const int taps = now.tap_count;
    const int tones = power_of_two_from(std::max(taps, fewest_tones));
    if (d_spectra.length() != tones) {
        d_fft = std::make_unique<dsp::fft>(tones);
        d_spectra = planes(3, tones);
    }
    d_shrunk[0] = now;
    d_shrunk[1] = before;
    dsp::shrink_taps(d_shrunk[0]);
    dsp::shrink_taps(d_shrunk[1]);
    cf* cross = d_spectra[2];
    zero(cross, tones);
    for (size_t first = 0; first < now.taps.size(); first += taps) {
        d_fft->forward_padded(&d_shrunk[0].taps[first], taps, d_spectra[0]);
        d_fft->forward_padded(&d_shrunk[1].taps[first], taps, d_spectra[1]);
        dsp::add_conjugate_product(cross, d_spectra[0], d_spectra[1], tones);
    }
    return dsp::fit_phase_ramp(cross, tones, unaliased_band, 0);
}

} // namespace gr::stcdma::sync
