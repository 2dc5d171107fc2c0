// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft_passes.h"

#include "dsp/float8.h"

namespace gr::stcdma::dsp::STCDMA_WIDTH {

namespace {

// No function here has external linkage, so how it would pass a vector does not matter.
#pragma GCC diagnostic ignored "-Wpsabi"
#define INLINE __attribute__((always_inline)) inline

constexpr int row_floats = 2 * fft_tables::lanes;

struct row {
    float8 re, im;
};

INLINE row operator+(const row& a, const row& b) { return { a.re + b.re, a.im + b.im }; }
INLINE row operator-(const row& a, const row& b) { return { a.re - b.re, a.im - b.im }; }
INLINE row times_minus_j(const row& a) { return { a.im, -a.re }; }

INLINE row operator*(const row& a, const row& b)
{
    return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

INLINE row times(const row& a, float re, float im)
{
    return { a.re * re - a.im * im, a.re * im + a.im * re };
}

INLINE row load(const float* at)
{
    return { *reinterpret_cast<const float8*>(at),
             *reinterpret_cast<const float8*>(at + 8) };
}

INLINE void store(float* at, const row& value)
{
    *reinterpret_cast<float8*>(at) = value.re;
    *reinterpret_cast<float8*>(at + 8) = value.im;
}

// Swapping the real and imaginary parts, before and after, gives the inverse transform.
template <bool Inverse>
INLINE row load_values(const float* at)
{
    const row x = load(at);
    const row y{ STCDMA_SHUFFLE(x.re, x.im, 0, 2, 8, 10, 4, 6, 12, 14),
                 STCDMA_SHUFFLE(x.re, x.im, 1, 3, 9, 11, 5, 7, 13, 15) };
    return Inverse ? row{ y.im, y.re } : y;
}

template <bool Inverse>
INLINE void store_values(float* at, const row& value)
{
    const row x = Inverse ? row{ value.im, value.re } : value;
    store(at, { STCDMA_SHUFFLE(x.re, x.im, 0, 8, 1, 9, 4, 12, 5, 13),
                STCDMA_SHUFFLE(x.re, x.im, 2, 10, 3, 11, 6, 14, 7, 15) });
}

INLINE void dft4(row& a, row& b, row& c, row& d)
{
    const row sum = a + c, difference = a - c;
    const row odd_sum = b + d, odd_difference = times_minus_j(b - d);
    a = sum + odd_sum;
    b = difference + odd_difference;
    c = sum - odd_sum;
    d = difference - odd_difference;
}

template <class Input, class Output>
INLINE void dft8(Input input, Output output)
{
    constexpr float root_half = 0.70710678118654752F;
    row a = input(0), b = input(2), c = input(4), d = input(6);
    dft4(a, b, c, d);
    row e = input(1), f = input(3), g = input(5), h = input(7);
    dft4(e, f, g, h);
    f = { root_half * (f.re + f.im), root_half * (f.im - f.re) };
    g = times_minus_j(g);
    h = { root_half * (h.im - h.re), -root_half * (h.re + h.im) };
    output(0, a + e);
    output(4, a - e);
    output(1, b + f);
    output(5, b - f);
    output(2, c + g);
    output(6, c - g);
    output(3, d + h);
    output(7, d - h);
}

//! One radix-4 pass over `rows` rows, of which the first `filled` are not zero.
template <class Input>
INLINE void split(const fft_tables& tables, Input input, float* out, int rows, int filled)
{
    const int quarter = rows / 4;
    const int step = 2 * (tables.rows / rows);
    const float* turns = tables.turns;
    const auto finish = [&](int i, const row& a, const row& b, const row& c,
                            const row& d) {
        const int turn = i * step;
        store(out + i * row_floats, a);
        store(out + (quarter + i) * row_floats, times(b, turns[turn], turns[turn + 1]));
        store(out + (2 * quarter + i) * row_floats,
              times(c, turns[2 * turn], turns[2 * turn + 1]));
        store(out + (3 * quarter + i) * row_floats,
              times(d, turns[3 * turn], turns[3 * turn + 1]));
    };
    if (filled <= quarter) {
        for (int i = 0; i < filled; i++) {
            const row a = input(i);
            finish(i, a, a, a, a);
        }
        return;
    }
    for (int i = 0; i < quarter; i++) {
        row a = input(i), b = input(quarter + i), c = input(2 * quarter + i),
            d = input(3 * quarter + i);
        dft4(a, b, c, d);
        finish(i, a, b, c, d);
    }
}

//! The last pass, which has no twiddle factors.
template <int Rows>
INLINE void finish_rows(float* at)
{
    const auto input = [=](int i) { return load(at + i * row_floats); };
    const auto output = [=](int i, const row& value) {
        store(at + i * row_floats, value);
    };
    if constexpr (Rows == 8) {
        dft8(input, output);
    } else {
        row a = input(0), b = input(1), c = input(2), d = input(3);
        dft4(a, b, c, d);
        output(0, a);
        output(1, b);
        output(2, c);
        output(3, d);
    }
}

//! Transforms the four quarters that split() has made, depth first to stay in the cache.
// NOLINTNEXTLINE(misc-no-recursion)
void transform_quarters(const fft_tables& tables, float* first, int rows, int filled)
{
    filled = filled < rows ? filled : rows;
    for (float* at = first; at < first + 4 * rows * row_floats; at += rows * row_floats) {
        for (int i = filled; (rows <= 8 || filled > rows / 4) && i < rows; i++) {
            store(at + i * row_floats, { float8{}, float8{} });
        }
        if (rows == 4) {
            finish_rows<4>(at);
        } else if (rows == 8) {
            finish_rows<8>(at);
        } else {
            split(
                tables, [=](int i) { return load(at + i * row_floats); }, at, rows,
                filled);
            transform_quarters(tables, at, rows / 4, filled);
        }
    }
}

//! Lane i of to[j] is lane j of from(i), for four lanes j from `first`.
template <class From>
INLINE void transpose_half(From from, int first, float8* to)
{
    float8 x[4];
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        const float8 low = *reinterpret_cast<const float8*>(from(i));
        const float8 high = *reinterpret_cast<const float8*>(from(i + 4));
        x[i] = first == 0 ? STCDMA_SHUFFLE(low, high, 0, 1, 2, 3, 8, 9, 10, 11)
                          : STCDMA_SHUFFLE(low, high, 4, 5, 6, 7, 12, 13, 14, 15);
    }
    const float8 a = STCDMA_SHUFFLE(x[0], x[1], 0, 8, 1, 9, 4, 12, 5, 13);
    const float8 b = STCDMA_SHUFFLE(x[0], x[1], 2, 10, 3, 11, 6, 14, 7, 15);
    const float8 c = STCDMA_SHUFFLE(x[2], x[3], 0, 8, 1, 9, 4, 12, 5, 13);
    const float8 d = STCDMA_SHUFFLE(x[2], x[3], 2, 10, 3, 11, 6, 14, 7, 15);
    to[0] = STCDMA_SHUFFLE(a, c, 0, 1, 8, 9, 4, 5, 12, 13);
    to[1] = STCDMA_SHUFFLE(a, c, 2, 3, 10, 11, 6, 7, 14, 15);
    to[2] = STCDMA_SHUFFLE(b, d, 0, 1, 8, 9, 4, 5, 12, 13);
    to[3] = STCDMA_SHUFFLE(b, d, 2, 3, 10, 11, 6, 7, 14, 15);
}

template <bool Inverse>
void transform(const fft_tables& tables, const float* in, int filled, float* out)
{
    const int rows = tables.rows;
    float* const work = tables.work;
    split(
        tables, [=](int i) { return load_values<Inverse>(in + i * row_floats); }, work,
        rows, filled);
    transform_quarters(tables, work, rows / 4, filled);

    constexpr int lanes = fft_tables::lanes;
    const float* turns = tables.lane_turns;
    for (int k = 0; k < rows; k += lanes, turns += (lanes - 1) * row_floats) {
        const float* sources[lanes];
#pragma GCC unroll 8
        for (int lane = 0; lane < lanes; lane++) {
            sources[lane] =
                work + tables.places[k + fft_tables::lane_order[lane]] * row_floats;
        }
        float8 re[lanes], im[lanes];
#pragma GCC unroll 2
        for (int first = 0; first < lanes; first += 4) {
            transpose_half([&](int i) { return sources[i]; }, first, re + first);
            transpose_half([&](int i) { return sources[i] + lanes; }, first, im + first);
        }
        dft8(
            [&](int n) {
                // The order is its own inverse.
                const int lane = fft_tables::lane_order[n];
                const row value{ re[lane], im[lane] };
                if (n == 0) {
                    return value;
                }
                return value * load(turns + (n - 1) * row_floats);
            },
            [&](int q, const row& value) {
                store_values<Inverse>(out + 2 * (k + q * rows), value);
            });
    }
}

} // namespace

void run_fft(
    const fft_tables& tables, const float* in, int filled, float* out, bool inverse)
{
    (inverse ? transform<true> : transform<false>)(tables, in, filled, out);
}

} // namespace gr::stcdma::dsp::STCDMA_WIDTH
