// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/chip_sampler.h"

#include "dsp/phase_ramp.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::sync {

namespace {
constexpr int fractions = 128;
constexpr int taps = 4 * dsp::pulse_half_span;
constexpr int peak_tap = taps / 2 - 1;
constexpr int vector_floats = 8;
constexpr int taps_floats = taps / 2 * vector_floats;

// Chips that share one fractional delay. At 20 ppm the true one moves by 0.005 chip over
// them.
constexpr int segment = 256;
constexpr int segment_samples = 2 * (segment - 1) + taps;

constexpr double dc_memory = 65536; // Samples.

constexpr double negligible_cfo = 2 * pi * 0.01; // Radians per chip.

/*!
 * out[i] = (the sum over k of h[k] in[2 i + k], less dc) carrier[i] gain.
 *
 * A vector holds two chips' even and odd samples, and `pairs` has each even tap and the
 * odd one after it in the same order, so the samples are read as they lie.
 */
STCDMA_SIMD void filter_chips(cf* __restrict out,
                              const cf* in,
                              const float* pairs,
                              cf dc,
                              const cf* carrier,
                              float gain,
                              int count)
{
    using dsp::float8;
    constexpr int width = 8;
    const float8 offset{ dc.real(), dc.imag(), 0, 0, dc.real(), dc.imag(), 0, 0 };
    const float8 signs{ -1, 1, -1, 1, -1, 1, -1, 1 };
    const float8* h = reinterpret_cast<const float8*>(pairs);
    int i = 0;
    for (; i + 2 * width <= count; i += 2 * width) {
        float8 sums[width];
        for (float8& sum : sums) {
            sum = -offset;
        }
        // Every second pair meets the same vectors of input, so in this order they share
        // loads.
#pragma GCC unroll 16
        for (int n = 0; n < taps / 2; n++) {
            const int pair = n / 8 * 8 + n % 4 * 2 + n % 8 / 4;
            const float8* x = dsp::as_float8(in + 2 * i + 2 * (pair % 2)) + pair / 2;
#pragma GCC unroll 8
            for (int j = 0; j < width; j++) {
                sums[j] += h[pair] * x[j];
            }
        }
#pragma GCC unroll 4
        for (int j = 0; j < width; j += 2) {
            const float8 mixed =
                STCDMA_SHUFFLE(sums[j], sums[j + 1], 0, 1, 8, 9, 4, 5, 12, 13) +
                STCDMA_SHUFFLE(sums[j], sums[j + 1], 2, 3, 10, 11, 6, 7, 14, 15);
            const float8 y = gain * STCDMA_SHUFFLE(mixed, mixed, 0, 1, 4, 5, 2, 3, 6, 7);
            const float8 r = *dsp::as_float8(carrier + i + 2 * j);
            *dsp::as_float8(out + i + 2 * j) =
                y * STCDMA_SHUFFLE(r, r, 0, 0, 2, 2, 4, 4, 6, 6) +
                signs * STCDMA_SHUFFLE(y, y, 1, 0, 3, 2, 5, 4, 7, 6) *
                    STCDMA_SHUFFLE(r, r, 1, 1, 3, 3, 5, 5, 7, 7);
        }
    }
    for (; i < count; i++) {
        cf sum = -dc;
        for (int k = 0; k < taps; k++) {
            sum += pairs[k / 2 * vector_floats + k % 2 * 2] * in[2 * i + k];
        }
        out[i] = sum * carrier[i] * gain;
    }
}

STCDMA_SIMD void
centre(cf* __restrict out, const cf* in, cf dc, const cf* carrier, int count)
{
    for (int i = 0; i < count; i++) {
        out[i] = (in[i] - dc) * carrier[i];
    }
}
} // namespace

chip_sampler::chip_sampler()
    : d_taps(size_t(fractions) * taps_floats), d_dc_gains(fractions),
      d_centring(segment_samples), d_centred(segment_samples), d_rotation(segment),
      d_carrier(segment)
{
    for (int fraction = 0; fraction < fractions; fraction++) {
        for (int k = 0; k < taps; k++) {
            const double samples = k - peak_tap - double(fraction) / fractions;
            const auto tap = float(dsp::root_raised_cosine(samples / 2) / 2);
            for (const int at : { 0, 1, 4, 5 }) {
                d_taps[fraction * taps_floats + k / 2 * vector_floats + k % 2 * 2 + at] =
                    tap;
            }
            d_dc_gains[fraction] += tap;
        }
    }
}

void chip_sampler::centre_filter(double cfo)
{
    d_centre = std::fabs(cfo) > negligible_cfo ? cfo / dsp::samples_per_chip : 0;
    if (d_centre != 0) {
        dsp::fill_phasors(d_centring.data(), segment_samples, d_centre * peak_tap,
                          -d_centre);
    }
}

void chip_sampler::restart(int64_t position)
{
    d_dc_end = position;
    d_dc_weight = 0;
    d_centre = 0;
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
    const double sample_cfo = clock.cfo / clock.step;
    dsp::fill_phasors(d_rotation.data(), segment, 0, 2 * (d_centre - sample_cfo));
    for (int done = 0; done < count; done += segment) {
        const int length = std::min(segment, count - done);
        const double position = clock.after(done + 0.5 * length).position - length;
        const auto ticks = int64_t(std::floor(position * fractions + 0.5));
        const int64_t fraction = ticks & (fractions - 1);
        const int64_t first = (ticks - fraction) / fractions - peak_tap;
        const double phase = clock.phase +
                             sample_cfo * (double(ticks) / fractions - clock.position) -
                             d_centre * double(fraction) / fractions;
        dsp::scale(d_carrier.data(), d_rotation.data(), phasor(-phase), length);
        for (int antenna = 0; antenna < samples.antennas(); antenna++) {
            const cf* in = samples.at(antenna, first);
            const cf offset = d_removes_dc ? d_dc[antenna] : 0;
            cf dc = d_dc_gains[fraction] * offset;
            if (d_centre != 0) {
                centre(d_centred.data(), in, offset, d_centring.data(),
                       2 * (length - 1) + taps);
                in = d_centred.data();
                dc = 0;
            }
            filter_chips(chips[antenna] + done, in, &d_taps[fraction * taps_floats], dc,
                         d_carrier.data(), d_gains[antenna], length);
        }
    }
}

} // namespace gr::stcdma::sync
