// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/float8.h"
#include "dsp/types.h"

// The inner loops. They come from VOLK, unless it lacks the kernel or the kernel
// benchmark shows ours at least 1.2 times faster. Buffers need no alignment, and must not
// overlap unless a comment allows it.
namespace gr::stcdma::dsp {

inline float8* as_float8(cf* at) { return reinterpret_cast<float8*>(at); }
inline const float8* as_float8(const cf* at)
{
    return reinterpret_cast<const float8*>(at);
}

//! Writes the transpose of a matrix whose rows are `in_stride` apart, as rows
//! `out_stride` apart.
void transpose(
    cf* out, int out_stride, const cf* in, int in_stride, int rows, int columns);

//! out[i] = in[i stride + phase]
void take_every(cf* out, const cf* in, int stride, int phase, int count);

//! out = a b. May work in place.
void multiply(cf* out, const cf* a, const cf* b, int count);
//! out = a conj(b). May work in place.
void multiply_conjugate(cf* out, const cf* a, const cf* b, int count);
//! May work in place.
void conjugate(cf* out, const cf* a, int count);
//! out = a w, for real w. May work in place.
void weigh(cf* out, const cf* a, const float* weights, int count);
//! out = a factor. May work in place.
void scale(cf* out, const cf* a, float factor, int count);
void scale(cf* out, const cf* a, cf factor, int count);
//! sum += a factor
void add_scaled(cf* sum, const cf* a, cf factor, int count);
void add_scaled(float* sum, const float* a, float factor, int count);
//! out = the sum over the terms of factors[term] rows[term]
void mix(cf* out, const cf* const* rows, const cf* factors, int terms, int count);
//! sum += sign a b
void add_product(cf* sum, const cf* a, const cf* b, int count, float sign = 1);
//! sum += sign a conj(b)
void add_conjugate_product(cf* sum, const cf* a, const cf* b, int count, float sign = 1);
//! sum += |a|^2
void add_power(float* sum, const cf* a, int count);
//! out[i] = sign conj(a[count - 1 - i])
void reverse_conjugate(cf* out, const cf* a, float sign, int count);
//! The sum of a conj(b).
cf correlate(const cf* a, const cf* b, int count);
//! out[term] = correlate(a, rows[term], count). It is faster for many short rows.
void correlate(cf* out, const cf* a, const cf* const* rows, int terms, int count);
//! The sum of |a|^2.
float energy(const cf* a, int count);
cf sum(const cf* a, int count);
float sum(const float* a, int count);

//! The value that sorting would put at place `rank`. No value may be negative.
float order_statistic(const float* values, int count, int rank);

constexpr int max_filter_taps = 2048;

//! out[i] = sum over k of taps[k] in[i + k], added to out if `accumulate` is set.
void filter(
    cf* out, const cf* in, const float* taps, int tap_count, int count, bool accumulate);

//! The unnormalised Walsh-Hadamard transform across `rows` rows, a power of two, in
//! place.
void walsh_hadamard(cf* values, int rows, int row_length);

//! Copies, with zero in place of values that are NaN, infinite or absurdly large.
void copy_finite(cf* out, const cf* in, int count);

} // namespace gr::stcdma::dsp
