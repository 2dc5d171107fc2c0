// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse_interpolator.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

namespace gr::stcdma::dsp {

namespace {
constexpr int history = 2 * pulse_half_span;
constexpr int piece = 128; // Chips that are filtered at a time.

STCDMA_SIMD void
interleave_limited(cf* __restrict out, const cf* even, const cf* odd, int count)
{
    const float8 peak = tx_peak + float8{};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        float8 phases[2] = { *as_float8(even + i), *as_float8(odd + i) };
        for (float8& x : phases) {
            x = x < peak ? x : peak;
            x = x > -peak ? x : -peak;
        }
        as_float8(out + 2 * i)[0] =
            STCDMA_SHUFFLE(phases[0], phases[1], 0, 1, 8, 9, 2, 3, 10, 11);
        as_float8(out + 2 * i)[1] =
            STCDMA_SHUFFLE(phases[0], phases[1], 4, 5, 12, 13, 6, 7, 14, 15);
    }
    for (i *= 2; i < 2 * count; i++) {
        const cf x = (i % 2 == 0 ? even : odd)[i / 2];
        out[i] = { std::clamp(x.real(), -tx_peak, tx_peak),
                   std::clamp(x.imag(), -tx_peak, tx_peak) };
    }
}
} // namespace

pulse_interpolator::pulse_interpolator()
    : d_chips(history + piece), d_phases{ cvec(piece), cvec(piece) }
{
    for (int phase = 0; phase < 2; phase++) {
        for (int k = 0; k <= history; k++) {
            d_taps[phase].push_back(
                tx_amplitude *
                float(root_raised_cosine(pulse_half_span - k + 0.5 * phase)));
        }
    }
}

void pulse_interpolator::interpolate(const cf* chips, cf* samples, int count)
{
    for (int done = 0; done < count; done += piece) {
        const int length = std::min(piece, count - done);
        cf* out = samples + 2 * done;
        // The output is seldom in the cache, and can arrive while the filter runs.
        for (int i = 0; i < 2 * length; i += 8) {
            __builtin_prefetch(out + i, 1);
        }
        copy_finite(d_chips.data() + history, chips + done, length);
        for (int phase = 0; phase < 2; phase++) {
            // The pulse ends before the odd phase's first tap.
            filter(d_phases[phase].data(), d_chips.data() + phase,
                   d_taps[phase].data() + phase, history + 1 - phase, length, false);
        }
        interleave_limited(out, d_phases[0].data(), d_phases[1].data(), length);
        std::copy_n(d_chips.begin() + length, history, d_chips.begin());
    }
}

} // namespace gr::stcdma::dsp
