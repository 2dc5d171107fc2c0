// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/chip_sampler.h"

#include "dsp/filters.h"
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
constexpr int taps_floats = 2 * taps;
static_assert(taps == dsp::matched_taps);
// Chips that share one fractional delay. At 20 ppm the true one moves by 0.005 chip over
// them.
constexpr int segment = 256;
constexpr int segment_samples = 2 * (segment - 1) + taps;

constexpr double dc_memory = 65536; // Samples.

constexpr double negligible_cfo = 2 * pi * 0.01; // Radians per chip.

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
            std::fill_n(&d_taps[fraction * taps_floats + 2 * k], 2, tap);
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

// The mean of N chips has 1/N of their power. The margin covers chance, and a channel
// that favours DC.
double chip_sampler::most_dc_error() const
{
    constexpr double margin = 40;
    return margin * dsp::samples_per_chip / std::max(d_dc_weight, 1.0);
}

void chip_sampler::sample(const dsp::sample_buffer& samples,
                          const chip_clock& clock,
                          cf* const* chips,
                          int count)
{
    using namespace dsp;
    const auto match_pulses = STCDMA_WIDEST(match_pulses);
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
            match_pulses(floats(chips[antenna] + done), floats(in),
                         &d_taps[fraction * taps_floats], floats(&dc),
                         floats(d_carrier.data()), d_gains[antenna], length);
        }
    }
}

} // namespace gr::stcdma::sync
