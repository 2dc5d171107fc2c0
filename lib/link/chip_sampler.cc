// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/chip_sampler.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::stcdma::link {

namespace {
constexpr int fractions = 128;
constexpr int half_taps = 2 * dsp::pulse_half_span + 1;

// Chips that share one fractional delay. At 20 ppm the true one moves by 0.005 chip over
// them.
constexpr int segment = 256;
constexpr int segment_samples = 2 * (segment + half_taps - 1);

constexpr double dc_memory = 65536; // Samples.

STCDMA_SIMD void
derotate(cf* __restrict out, const cf* in, cf dc, const cf* rotation, int count)
{
    for (int i = 0; i < count; i++) {
        out[i] = (in[i] - dc) * rotation[i];
    }
}

STCDMA_SIMD void
deinterleave(cf* __restrict even, cf* __restrict odd, const cf* in, int count)
{
    // As 64-bit words, which the compiler vectorises.
    for (ptrdiff_t i = 0; i < count; i++) {
        uint64_t first = 0;
        uint64_t second = 0;
        std::memcpy(&first, in + 2 * i, sizeof(first));
        std::memcpy(&second, in + 2 * i + 1, sizeof(second));
        std::memcpy(floats(even + i), &first, sizeof(first));
        std::memcpy(floats(odd + i), &second, sizeof(second));
    }
}
} // namespace

chip_sampler::chip_sampler() : d_rotation(segment_samples), d_work(3, segment_samples)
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
    std::fill_n(d_dc, max_rx_antennas, cf());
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
    d_rotation[0] = 1;
    for (int known = 1; known < segment_samples; known *= 2) {
        dsp::scale(&d_rotation[known], d_rotation.data(), phasor(-sample_turn * known),
                   std::min(known, segment_samples - known));
    }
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
            derotate(d_work[0], samples.at(antenna, first), d_dc[antenna],
                     d_rotation.data(), 2 * pairs);
            deinterleave(d_work[1], d_work[2], d_work[0], pairs);
            dsp::filter(out, d_work[1], taps, half_taps, length, false);
            dsp::filter(out, d_work[2], taps + half_taps, half_taps, length, true);
            dsp::scale(out, out, d_gains[antenna] * carrier, length);
        }
    }
}

} // namespace gr::stcdma::link
