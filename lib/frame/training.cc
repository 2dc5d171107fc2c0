// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/training.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::frame {

namespace {

//! The period whose spectrum is the cell's training code from `first` on.
void synthesize(int cell, const dsp::fft& transform, int first, cf* spectrum, cf* chips)
{
    // The code's first chips come straight from its registers' regular start.
    constexpr int skipped = 1024;
    const int length = transform.size();
    dsp::gold_code(cell, dsp::code_use::preamble).read(skipped + first, spectrum, length);
    transform.inverse(spectrum, chips);
    dsp::scale(chips, chips, 1 / std::sqrt(float(length)), length);
}

} // namespace

preamble_sequence::preamble_sequence(int cell) : d_period(preamble_period)
{
    cvec spectrum(preamble_period);
    synthesize(cell, dsp::fft(preamble_period), 0, spectrum.data(), d_period.data());
}

void preamble_sequence::write(cf* const* antennas) const
{
    for (int antenna = 0; antenna < header_antennas; antenna++) {
        for (int n = 0; n < preamble_chips; n++) {
            antennas[antenna][n] =
                preamble_signs[n / preamble_period] *
                d_period[(n + antenna * preamble_period / 2) % preamble_period];
        }
    }
}

sounding_sequences::sounding_sequences(int cell, const sounding_shape& shape)
    : d_shape(shape), d_spectra(variants, shape.tones), d_chips(variants, shape.tones)
{
    const dsp::fft transform(shape.tones);
    for (int i = 0; i < variants; i++) {
        synthesize(cell, transform, preamble_period + i * shape.tones, d_spectra[i],
                   d_chips[i]);
    }
}

void sounding_sequences::append_period(int index, cvec& chips) const
{
    const cf* period = d_chips[variant(index)];
    for (int antenna = 0; antenna < d_shape.antennas; antenna++) {
        std::rotate_copy(period, period + shift_of(antenna), period + d_shape.tones,
                         std::back_inserter(chips));
    }
}

void sounding_sequences::write(int index, cf* const* antennas) const
{
    const int tones = d_shape.tones;
    const int guard = d_shape.guard;
    const cf* chips = d_chips[variant(index)];
    for (int antenna = 0; antenna < d_shape.antennas; antenna++) {
        cf* body = antennas[antenna] + guard;
        std::rotate_copy(chips, chips + shift_of(antenna), chips + tones, body);
        std::copy_n(body + tones - guard, guard, antennas[antenna]);
        zero(body + tones, guard);
    }
}

} // namespace gr::stcdma::frame
