// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/mcbs/multicarrier.h"

#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

slot_precoder::slot_precoder(const dimensions& dims)
    : d_dims(dims), d_map(make_tone_map(dims)),
      d_active(size_t(2) * d_map->pairs() * dims.tones)
{
}

void slot_precoder::apply(const cf* symbols, cf* tones, uint64_t slot)
{
    const int pair = 2 * d_dims.tones;
    const int factor = d_dims.config.spreading_factor;
    const int rows = d_map->pairs() / d_dims.groups;
    if (rows == factor) {
        d_map->synthesize(symbols, tones, slot);
        return;
    }
    d_map->synthesize(symbols, d_active.data(), slot);
    zero(tones, d_dims.groups * factor * pair);
    for (int group = 0; group < d_dims.groups; group++) {
        std::copy_n(d_active.data() + group * rows * pair, rows * pair,
                    tones + (group * factor + (d_dims.config.pilot ? 0 : 1)) * pair);
    }
}

void tone_alamouti_encode(const cf* tones, cf* const* antennas, const dimensions& dims)
{
    const int count = dims.tones;
    const int later = dims.config.spreading_factor * count;
    for (int at = 0; at < later; at += count) {
        const cf* first = tones + 2 * at;
        const cf* second = first + count;
        std::copy_n(first, count, antennas[0] + at);
        dsp::conjugate(antennas[0] + later + at, second, count);
        dsp::scale(antennas[0] + later + at, antennas[0] + later + at, -1.0F, count);
        if (dims.config.tx_antennas == 2) {
            std::copy_n(second, count, antennas[1] + at);
            dsp::conjugate(antennas[1] + later + at, first, count);
        }
    }
}

multicarrier::multicarrier(int tones, int guard_length, bool zero_padding)
    : d_fft(tones), d_guard(guard_length), d_zero_padding(zero_padding), d_work(tones)
{
}

void multicarrier::modulate(const cf* tones, cf* chips, int blocks)
{
    const int count = d_fft.size();
    for (int block = 0; block < blocks;
         block++, tones += count, chips += count + d_guard) {
        d_fft.inverse(tones, d_work.data());
        dsp::scale(chips + (d_zero_padding ? 0 : d_guard), d_work.data(),
                   1 / std::sqrt(float(count)), count);
        if (d_zero_padding) {
            zero(chips + count, d_guard);
        } else {
            std::copy_n(chips + count, d_guard, chips);
        }
    }
}

void multicarrier::demodulate(const cf* chips, cf* tones, int blocks)
{
    const int count = d_fft.size();
    const float norm = 1 / std::sqrt(float(count));
    for (int block = 0; block < blocks;
         block++, tones += count, chips += count + d_guard) {
        dsp::scale(d_work.data(), chips + (d_zero_padding ? 0 : d_guard), norm, count);
        if (d_zero_padding) {
            dsp::add_scaled(d_work.data(), chips + count, norm, d_guard);
        }
        d_fft.forward(d_work.data(), tones);
    }
}

} // namespace gr::stcdma::waveforms
