// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector_ops.h"

#include <volk/volk.h>

#include <cmath>
#include <cstring>

namespace gr::stcdma::dsp {

void multiply(cf* out, const cf* a, const cf* b, int count)
{
    volk_32fc_x2_multiply_32fc(out, a, b, count);
}

void multiply_conjugate(cf* out, const cf* a, const cf* b, int count)
{
    volk_32fc_x2_multiply_conjugate_32fc(out, a, b, count);
}

void conjugate(cf* out, const cf* a, int count)
{
    volk_32fc_conjugate_32fc(out, a, count);
}

void weigh(cf* out, const cf* a, const float* weights, int count)
{
    volk_32fc_32f_multiply_32fc_u(out, a, weights, count);
}

void scale(cf* out, const cf* a, float factor, int count)
{
    volk_32f_s32f_multiply_32f(floats(out), floats(a), factor, 2 * count);
}

// Not VOLK's kernel, whose signature differs between versions 2 and 3.
STCDMA_SIMD void scale(cf* out, const cf* a, cf factor, int count)
{
#pragma omp simd
    for (int i = 0; i < count; i++) {
        out[i] = a[i] * factor;
    }
}

STCDMA_SIMD void add_scaled(cf* __restrict sum, const cf* a, cf factor, int count)
{
    for (int i = 0; i < count; i++) {
        sum[i] += a[i] * factor;
    }
}

STCDMA_SIMD void add_product(cf* __restrict sum, const cf* a, const cf* b, int count)
{
    for (int i = 0; i < count; i++) {
        sum[i] += a[i] * b[i];
    }
}

STCDMA_SIMD void
add_conjugate_product(cf* __restrict sum, const cf* a, const cf* b, int count)
{
    for (int i = 0; i < count; i++) {
        sum[i] += a[i] * std::conj(b[i]);
    }
}

STCDMA_SIMD void add_power(float* __restrict sum, const cf* a, int count)
{
    const float* x = floats(a);
    for (ptrdiff_t i = 0; i < count; i++) {
        sum[i] += x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1];
    }
}

STCDMA_SIMD void reverse_conjugate(cf* __restrict out, const cf* a, float sign, int count)
{
    // Moving each value as one 64-bit word lets the compiler vectorise the reversal.
    for (int i = 0; i < count; i++) {
        uint64_t word = 0;
        std::memcpy(&word, a + count - 1 - i, sizeof(word));
        std::memcpy(floats(out + i), &word, sizeof(word));
    }
    float* y = floats(out);
    for (ptrdiff_t i = 0; i < count; i++) {
        y[2 * i] *= sign;
        y[2 * i + 1] *= -sign;
    }
}

cf correlate(const cf* a, const cf* b, int count)
{
    cf result;
    volk_32fc_x2_conjugate_dot_prod_32fc(&result, a, b, count);
    return result;
}

float energy(const cf* a, int count)
{
    float result = 0;
    volk_32f_x2_dot_prod_32f(&result, floats(a), floats(a), 2 * count);
    return result;
}

STCDMA_SIMD cf sum(const cf* a, int count)
{
    constexpr int lanes = 16;
    float partial[2 * lanes] = {};
    int i = 0;
    for (; i + lanes <= count; i += lanes) {
        const float* x = floats(a + i);
#pragma omp simd
        for (int lane = 0; lane < 2 * lanes; lane++) {
            partial[lane] += x[lane];
        }
    }
    cf total;
    for (int lane = 0; lane < 2 * lanes; lane += 2) {
        total += cf(partial[lane], partial[lane + 1]);
    }
    for (; i < count; i++) {
        total += a[i];
    }
    return total;
}

STCDMA_SIMD void filter(cf* __restrict out,
                        const cf* in,
                        const float* taps,
                        int tap_count,
                        int count,
                        bool accumulate)
{
    // Vectorised along the samples, with enough sums in registers to hide the latency.
    using lane = float __attribute__((vector_size(32), aligned(4), may_alias));
    constexpr int lanes = 8;
    constexpr int step = 4 * lanes;
    int i = 0;
    for (; i + step <= count; i += step) {
        auto* y = reinterpret_cast<lane*>(out + i);
        lane sums[lanes];
        for (int j = 0; j < lanes; j++) {
            sums[j] = accumulate ? y[j] : lane{};
        }
        for (int k = 0; k < tap_count; k++) {
            const auto* x = reinterpret_cast<const lane*>(in + i + k);
            for (int j = 0; j < lanes; j++) {
                sums[j] += taps[k] * x[j];
            }
        }
        for (int j = 0; j < lanes; j++) {
            y[j] = sums[j];
        }
    }
    for (; i < count; i++) {
        cf total = accumulate ? out[i] : cf();
        for (int k = 0; k < tap_count; k++) {
            total += taps[k] * in[i + k];
        }
        out[i] = total;
    }
}

STCDMA_SIMD void walsh_hadamard(cf* values, int rows, int row_length)
{
    const ptrdiff_t total = ptrdiff_t(2) * rows * row_length;
    float* x = floats(values);
    ptrdiff_t span = ptrdiff_t(2) * row_length;
    for (; 4 * span <= total; span *= 4) {
        for (float* a = x; a < x + total; a += 4 * span) {
#pragma omp simd
            for (ptrdiff_t i = 0; i < span; i++) {
                const float p = a[i] + a[i + span];
                const float q = a[i] - a[i + span];
                const float r = a[i + 2 * span] + a[i + 3 * span];
                const float s = a[i + 2 * span] - a[i + 3 * span];
                a[i] = p + r;
                a[i + span] = q + s;
                a[i + 2 * span] = p - r;
                a[i + 3 * span] = q - s;
            }
        }
    }
    if (span < total) {
#pragma omp simd
        for (ptrdiff_t i = 0; i < span; i++) {
            const float first = x[i];
            x[i] = first + x[i + span];
            x[i + span] = first - x[i + span];
        }
    }
}

STCDMA_SIMD void copy_finite(cf* __restrict out, const cf* in, int count)
{
    constexpr float largest = 1e12F; // Sums of squares must stay finite.
    const float* x = floats(in);
    float* y = floats(out);
    for (int i = 0; i < 2 * count; i++) {
        y[i] = std::fabs(x[i]) < largest ? x[i] : 0.0F;
    }
}

} // namespace gr::stcdma::dsp
