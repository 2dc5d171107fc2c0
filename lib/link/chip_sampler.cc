// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/chip_sampler.h"

#include "dsp/phase_ramp.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::link {

namespace {
constexpr int fractions = 128;
constexpr int half_taps = 2 * dsp::pulse_half_span + 1;

// Chips that share one fractional delay. At 20 ppm the true one moves by 0.005 chip over
// them.
constexpr int segment = 256;
constexpr int segment_samples = 2 * (segment + half_taps - 1);

constexpr double dc_memory = 65536; // Samples.

//! Removes DC, turns by `rotation`, and parts the even samples from the odd, eight at a
//! time.
STCDMA_SIMD void derotate(cf* __restrict even,
                          cf* __restrict odd,
                          const cf* in,
                          cf dc,
                          const cf* rotation,
                          int pairs)
{
    using dsp::lane;
    const lane offset{ dc.real(), dc.imag(), dc.real(), dc.imag(),
                       dc.real(), dc.imag(), dc.real(), dc.imag() };
    const lane signs{ -1, 1, -1, 1, -1, 1, -1, 1 };
    int i = 0;
    for (; i + 4 <= pairs; i += 4) {
        lane turned[2];
        for (int half = 0; half < 2; half++) {
            const lane x = dsp::lanes(in + 2 * i)[half] - offset;
            const lane r = dsp::lanes(rotation + 2 * i)[half];
            turned[half] = x * __builtin_shufflevector(r, r, 0, 0, 2, 2, 4, 4, 6, 6) +
                           signs * __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6) *
                               __builtin_shufflevector(r, r, 1, 1, 3, 3, 5, 5, 7, 7);
        }
        *dsp::lanes(even + i) =
            __builtin_shufflevector(turned[0], turned[1], 0, 1, 4, 5, 8, 9, 12, 13);
        *dsp::lanes(odd + i) =
            __builtin_shufflevector(turned[0], turned[1], 2, 3, 6, 7, 10, 11, 14, 15);
    }
    for (; i < pairs; i++) {
        even[i] = (in[2 * i] - dc) * rotation[2 * i];
        odd[i] = (in[2 * i + 1] - dc) * rotation[2 * i + 1];
    }
}
} // namespace

chip_sampler::chip_sampler() : d_rotation(segment_samples), d_work(3, segment_samples / 2)
{
    for (int fraction = 0; fraction < fractions; fraction++) {
        for (int i = 0; i < 2 * half_taps; i++) {
            const double samples = 2 * (i % half_taps - dsp::pulse_half_span) +
                                   (i < half_taps ? 0 : 1) - double(fraction) / fractions;
            d_taps.push_back(float(dsp::root_raised_cosine(samples / 2) / 2));
        }
    }
}

void chip_sampler::restart(int64_t position)
{
    d_dc_end = position;
    d_dc_weight = 0;
    zero(d_dc, max_rx_antennas);
    std::fill_n(d_gains, max_rx_antennas, 1.0F);
}

void chip_sampler::measure_dc(const dsp::sample_buffer& samples, int64_t end)
{
    const auto count = int(end - d_dc_end);
    if (count <= 0) {
        return;
    }
    d_dc_weight = std::min(d_dc_weight, dc_memory) + count;
    for (int antenna = 0; antenna < samples.antennas(); antenna++) {
        const cf total = dsp::sum(samples.at(antenna, d_dc_end), count);
        d_dc[antenna] += (total - float(count) * d_dc[antenna]) / float(d_dc_weight);
    }
    d_dc_end = end;
}

void chip_sampler::sample(const dsp::sample_buffer& samples,
                          const chip_clock& clock,
                          cf* const* chips,
                          int count)
{
    const double sample_turn = clock.turn / clock.step;
    dsp::fill_phasors(d_rotation.data(), segment_samples, 0, -sample_turn);
    for (int done = 0; done < count; done += segment) {
        const int length = std::min(segment, count - done);
        const double position = clock.after(done + 0.5 * length).position - length;
        const auto ticks = int64_t(std::floor(position * fractions + 0.5));
        const int64_t fraction = ticks & (fractions - 1);
        const int64_t first = (ticks - fraction) / fractions - 2 * dsp::pulse_half_span;
        const int pairs = length + half_taps - 1;
        const float* taps = &d_taps[fraction * 2 * half_taps];
        const cf carrier =
            phasor(-clock.phase - sample_turn * (double(first) - clock.position));
        for (int antenna = 0; antenna < samples.antennas(); antenna++) {
            cf* out = chips[antenna] + done;
            derotate(d_work[0], d_work[1], samples.at(antenna, first), d_dc[antenna],
                     d_rotation.data(), pairs);
            dsp::filter(d_work[2], d_work[0], taps, half_taps, length, false);
            dsp::filter(d_work[2], d_work[1], taps + half_taps, half_taps, length, true);
            dsp::scale(out, d_work[2], d_gains[antenna] * carrier, length);
        }
    }
}

} // namespace gr::stcdma::link
