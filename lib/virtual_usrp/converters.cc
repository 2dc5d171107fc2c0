// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/converters.h"

namespace gr::stcdma::virtual_usrp {

namespace {
constexpr float full_scale = 32767;
}

STCDMA_SIMD void to_integers(int16_t* __restrict out, const cf* in, int count)
{
    const float* values = floats(in);
    for (int i = 0; i < 2 * count; i++) {
        const float limited = values[i] > 1 ? 1 : values[i] > -1 ? values[i] : -1;
        out[i] = int16_t(limited * full_scale + std::copysign(0.5F, limited));
    }
}

STCDMA_SIMD void from_integers(cf* __restrict out, const int16_t* in, int count)
{
    float* values = floats(out);
    for (int i = 0; i < 2 * count; i++) {
        values[i] = float(in[i]) / full_scale;
    }
}

void add_lo_leakage(cf* samples, int count, int64_t first, double frequency, cf level)
{
    if (std::fabs(frequency) >= 0.5) {
        return;
    }
    const cd step = std::polar(1.0, 2 * pi * frequency);
    cd tone = cd(level) * std::polar(1.0, 2 * pi * frequency * double(first));
    for (int i = 0; i < count; i++, tone *= step) {
        samples[i] += cf(tone);
    }
}

void cic_droop::filter(cf* samples, int count)
{
    for (int i = 0; i < count; i++) {
        const cf newest = samples[i];
        samples[i] = (newest + 4.0F * d_last + d_before_last) * (1.0F / 6);
        d_before_last = d_last;
        d_last = newest;
    }
}

void shift_frequency(cf* samples, int count, int64_t first, double cycles)
{
    for (int i = 0; cycles != 0 && i < count; i++) {
        samples[i] *= phasor(2 * pi * std::fmod(cycles * double(first + i), 1));
    }
}

} // namespace gr::stcdma::virtual_usrp
