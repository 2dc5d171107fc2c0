// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector_ops.h"

#include "dsp/filters.h"

#include <volk/volk.h>

#include <algorithm>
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
    volk_32fc_32f_multiply_32fc(out, a, weights, count);
}

void scale(cf* out, const cf* a, float factor, int count)
{
    volk_32f_s32f_multiply_32f(floats(out), floats(a), factor, 2 * count);
}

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

STCDMA_SIMD void
add_scaled(float* __restrict sum, const float* a, float factor, int count)
{
    for (int i = 0; i < count; i++) {
        sum[i] += a[i] * factor;
    }
}

STCDMA_SIMD void
add_product(cf* __restrict sum, const cf* a, const cf* b, int count, float sign)
{
    for (int i = 0; i < count; i++) {
        sum[i] += sign * (a[i] * b[i]);
    }
}

STCDMA_SIMD void
add_conjugate_product(cf* __restrict sum, const cf* a, const cf* b, int count, float sign)
{
    for (int i = 0; i < count; i++) {
        sum[i] += sign * (a[i] * std::conj(b[i]));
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
    const float8 signs{ sign, -sign, sign, -sign, sign, -sign, sign, -sign };
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        const float8 x = *as_float8(a + count - 4 - i);
        *as_float8(out + i) = signs * STCDMA_SHUFFLE(x, x, 6, 7, 4, 5, 2, 3, 0, 1);
    }
    for (; i < count; i++) {
        out[i] = sign * std::conj(a[count - 1 - i]);
    }
}

STCDMA_SIMD void transpose(cf* __restrict out,
                           int out_stride,
                           const cf* in,
                           int in_stride,
                           int rows,
                           int columns)
{
    if (rows < 4 || columns < 4) {
        for (int i = 0; i < rows * columns; i++) {
            out[i % columns * out_stride + i / columns] =
                in[i / columns * in_stride + i % columns];
        }
        return;
    }
    // In tiles of four by four. The last tile of a row or column overlaps the one before.
    for (int r = 0; r < rows; r += 4) {
        const int row = std::min(r, rows - 4);
        for (int c = 0; c < columns; c += 4) {
            const int column = std::min(c, columns - 4);
            const cf* from = in + row * in_stride + column;
            cf* to = out + column * out_stride + row;
            for (int half = 0; half < 2; half++) {
                float8 pairs[2];
                for (int i = 0; i < 2; i++) {
                    const float8 x = *as_float8(from + 2 * i * in_stride);
                    const float8 y = *as_float8(from + (2 * i + 1) * in_stride);
                    pairs[i] = half == 0
                                   ? STCDMA_SHUFFLE(x, y, 0, 1, 8, 9, 4, 5, 12, 13)
                                   : STCDMA_SHUFFLE(x, y, 2, 3, 10, 11, 6, 7, 14, 15);
                }
                *as_float8(to + half * out_stride) =
                    STCDMA_SHUFFLE(pairs[0], pairs[1], 0, 1, 2, 3, 8, 9, 10, 11);
                *as_float8(to + (half + 2) * out_stride) =
                    STCDMA_SHUFFLE(pairs[0], pairs[1], 4, 5, 6, 7, 12, 13, 14, 15);
            }
        }
    }
}

STCDMA_SIMD void
take_every(cf* __restrict out, const cf* in, int stride, int phase, int count)
{
    int i = 0;
    for (; stride == 2 && i + 4 <= count; i += 4) {
        const float8* x = as_float8(in + 2 * i);
        *as_float8(out + i) =
            phase == 0 ? STCDMA_SHUFFLE(x[0], x[1], 0, 1, 4, 5, 8, 9, 12, 13)
                       : STCDMA_SHUFFLE(x[0], x[1], 2, 3, 6, 7, 10, 11, 14, 15);
    }
    for (; i < count; i++) {
        out[i] = in[i * stride + phase];
    }
}

void mix(cf* out, const cf* const* rows, const cf* factors, int terms, int count)
{
    STCDMA_WIDEST(mix_rows)
    (floats(out), reinterpret_cast<const float* const*>(rows), floats(factors), terms,
     count);
}

cf correlate(const cf* a, const cf* b, int count)
{
    cf result;
    volk_32fc_x2_conjugate_dot_prod_32fc(&result, a, b, count);
    return result;
}

void correlate(cf* out, const cf* a, const cf* const* rows, int terms, int count)
{
    STCDMA_WIDEST(correlate_rows)
    (floats(out), floats(a), reinterpret_cast<const float* const*>(rows), terms, count);
}

// Floats that are not negative have the order of their bits, which are found from the
// top. Unlike quickselect, this has no branch to mispredict.
STCDMA_SIMD float order_statistic(const float* values, int count, int rank)
{
    typedef int32_t bits __attribute__((may_alias));
    const auto* patterns = reinterpret_cast<const bits*>(values);
    int32_t found = 0;
    for (int32_t bit = 1 << 30; bit != 0; bit /= 2) {
        int below = 0;
        for (int i = 0; i < count; i++) {
            below += patterns[i] < found + bit ? 1 : 0;
        }
        found += below <= rank ? bit : 0;
    }
    float value = 0;
    std::memcpy(&value, &found, sizeof value);
    return value;
}

float energy(const cf* a, int count)
{
    float result = 0;
    volk_32f_x2_dot_prod_32f(&result, floats(a), floats(a), 2 * count);
    return result;
}

float sum(const float* a, int count)
{
    float result = 0;
    volk_32f_accumulator_s32f(&result, a, count);
    return result;
}

STCDMA_SIMD cf sum(const cf* a, int count)
{
    constexpr int width = 16;
    float partial[2 * width] = {};
    int i = 0;
    for (; i + width <= count; i += width) {
        const float* x = floats(a + i);
#pragma omp simd
        for (int j = 0; j < 2 * width; j++) {
            partial[j] += x[j];
        }
    }
    cf total;
    for (int j = 0; j < 2 * width; j += 2) {
        total += cf(partial[j], partial[j + 1]);
    }
    for (; i < count; i++) {
        total += a[i];
    }
    return total;
}

void filter(
    cf* out, const cf* in, const float* taps, int tap_count, int count, bool accumulate)
{
    if (!accumulate) {
        zero(out, count);
    }
    const int rest = count % filter_step;
    const int whole = count - rest;
    STCDMA_WIDEST(add_filtered)(floats(out), floats(in), taps, tap_count, whole);
    if (rest == 0) {
        return;
    }
    // The last few outputs take the same loop, on padded copies. A scalar loop may round
    // differently, and a result would then depend on where a run is cut.
    float padded_in[2 * (max_filter_taps + filter_step)];
    float padded_out[2 * filter_step] = {};
    std::fill_n(std::copy_n(floats(in + whole), 2 * (rest + tap_count - 1), padded_in),
                2 * (filter_step - rest), 0.0F);
    std::copy_n(floats(out + whole), 2 * rest, padded_out);
    STCDMA_WIDEST(add_filtered)(padded_out, padded_in, taps, tap_count, filter_step);
    std::copy_n(padded_out, 2 * rest, floats(out + whole));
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
