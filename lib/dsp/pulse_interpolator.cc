// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse_interpolator.h"

#include "dsp/filters.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

namespace gr::stcdma::dsp {

namespace {
constexpr int history = 2 * pulse_half_span;
constexpr int piece = 128; // Chips that are filtered at a time.
} // namespace

pulse_interpolator::pulse_interpolator()
    : d_chips(history + piece), d_last(size_t(2) * piece)
{
    for (int k = 0; k <= history; k++) {
        d_half_pulse.push_back(tx_amplitude *
                               float(root_raised_cosine(0.5 * k - pulse_half_span)));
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
        const bool whole = length % filter_granule == 0;
        STCDMA_WIDEST(shape_pulses)
        (floats(whole ? out : d_last.data()), floats(d_chips.data()), d_half_pulse.data(),
         tx_peak, length);
        if (!whole) {
            std::copy_n(d_last.begin(), 2 * length, out);
        }
        std::copy_n(d_chips.begin() + length, history, d_chips.begin());
    }
}

} // namespace gr::stcdma::dsp
