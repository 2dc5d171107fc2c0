// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/training.h"

#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::link {

training::training(int cell)
    : d_period(preamble_period), d_spectra(variants, sounding_tones),
      d_chips(variants, sounding_tones)
{
    // The code's first chips are skipped: they come straight from its registers' regular
    // start.
    constexpr int first_chip = 1024;
    const dsp::gold_code code(cell, dsp::code_use::preamble);
    const auto synthesize = [&](const dsp::fft& transform, int first, cf* spectrum,
                                cf* chips) {
        code.read(first_chip + first, spectrum, transform.size());
        transform.inverse(spectrum, chips);
        dsp::scale(chips, chips, 1 / std::sqrt(float(transform.size())),
                   transform.size());
    };
    synthesize(dsp::fft(preamble_period), 0, d_spectra[0], d_period.data());
    const dsp::fft transform(sounding_tones);
    for (int i = 0; i < variants; i++) {
        synthesize(transform, preamble_period + i * sounding_tones, d_spectra[i],
                   d_chips[i]);
    }
}

void training::preamble(cf* const* antennas) const
{
    for (int antenna = 0; antenna < 2; antenna++) {
        for (int n = 0; n < preamble_chips; n++) {
            antennas[antenna][n] =
                preamble_signs[n / preamble_period] *
                d_period[(n + antenna * preamble_period / 2) % preamble_period];
        }
    }
}

void training::sounding(int index, cf* const* antennas) const
{
    const cf* chips = d_chips[variant(index)];
    for (int antenna = 0; antenna < 2; antenna++) {
        cf* body = antennas[antenna] + guard_chips;
        std::rotate_copy(chips, chips + antenna * sounding_tones / 2,
                         chips + sounding_tones, body);
        std::copy_n(body + sounding_tones - guard_chips, guard_chips, antennas[antenna]);
        zero(body + sounding_tones, guard_chips);
    }
}

} // namespace gr::stcdma::link
