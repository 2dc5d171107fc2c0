// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters.h"

#include <utility>

namespace gr::stcdma::dsp::STCDMA_WIDTH {

namespace {

typedef float vec __attribute__((vector_size(STCDMA_BYTES), aligned(4), may_alias));
constexpr int lanes = STCDMA_BYTES / sizeof(float);

vec load(const float* at) { return *reinterpret_cast<const vec*>(at); }
void store(float* at, vec value) { *reinterpret_cast<vec*>(at) = value; }

//! Lane i of the result is lane Pick(i) of a and b in a row.
template <int (*Pick)(int), int... I>
vec shuffle(vec a, vec b, std::integer_sequence<int, I...> /*lanes*/)
{
#if defined(__clang__) || __GNUC__ >= 12
    return __builtin_shufflevector(a, b, Pick(I)...);
#else
    typedef int indices __attribute__((vector_size(STCDMA_BYTES)));
    return __builtin_shuffle(a, b, indices{ Pick(I)... });
#endif
}

template <int (*Pick)(int)>
vec shuffle(vec a, vec b)
{
    return shuffle<Pick>(a, b, std::make_integer_sequence<int, lanes>());
}

constexpr int zip_low(int i) { return i / 4 * 2 + i % 2 + i / 2 % 2 * lanes; }
constexpr int zip_high(int i) { return zip_low(i) + lanes / 2; }
constexpr int swap_parts(int i) { return i % 2 == 0 ? i + 1 : lanes + i - 1; }

vec times_j(vec x) { return shuffle<swap_parts>(-x, x); }

// Of the chips in two vectors, each as its even sample and then its odd one.
constexpr int even_samples(int i) { return i / 2 * 4 + i % 2; }
constexpr int odd_samples(int i) { return even_samples(i) + 2; }
constexpr int even_lanes(int i) { return 2 * i; }
constexpr int odd_lanes(int i) { return 2 * i + 1; }
constexpr int real_parts(int i) { return i / 2 * 2; }
constexpr int imaginary_parts(int i) { return i / 2 * 2 + 1; }

//! These `Count` floats, over and over.
template <int Count, int... I>
vec repeat(const float* at, std::integer_sequence<int, I...> /*lanes*/)
{
    return vec{ at[I % Count]... };
}

template <int Count>
vec repeat(const float* at)
{
    return repeat<Count>(at, std::make_integer_sequence<int, lanes>());
}

vec limit(vec x, vec peak)
{
    x = x < peak ? x : peak;
    return x > -peak ? x : -peak;
}

} // namespace

void shape_pulses(
    float* samples, const float* chips, const float* half_pulse, float peak, int count)
{
    constexpr int span = 16;
    vec taps[span + 1];
    for (int k = 0; k <= span; k++) {
        taps[k] = half_pulse[k] + vec{};
    }
    for (int i = 0; i < 2 * count; i += lanes) {
        const auto chip = [&](int k) { return load(chips + i + 2 * k); };
        vec even = taps[span] * chip(span / 2);
        vec odd{};
#pragma GCC unroll 8
        for (int k = 0; k < span / 2; k++) {
            const vec late = chip(span - k);
            even += taps[2 * k] * (chip(k) + late);
            odd += taps[2 * k + 1] * (chip(k + 1) + late);
        }
        even = limit(even, peak + vec{});
        odd = limit(odd, peak + vec{});
        store(samples + 2 * i, shuffle<zip_low>(even, odd));
        store(samples + 2 * i + lanes, shuffle<zip_high>(even, odd));
    }
}

void match_pulses(float* out,
                  const float* in,
                  const float* pairs,
                  const float* dc,
                  const float* carrier,
                  float gain,
                  int count)
{
    // A vector holds the even and odd samples of `chips` chips, so they are read as they
    // lie.
    constexpr int chips = lanes / 4;
    constexpr int width = 8;
    vec taps[matched_taps / 2];
    for (int pair = 0; pair < matched_taps / 2; pair++) {
        taps[pair] = repeat<4>(pairs + 4 * pair);
    }
    const vec offset = repeat<2>(dc);
    int i = 0;
    for (; i + chips * width <= count; i += chips * width) {
        vec sums[width] = {};
        // Pairs that are a vector apart meet the same input, so four of them share each
        // load.
#pragma GCC unroll 4
        for (int group = 0; group < 4; group++) {
            const int first = group / chips * 4 * chips + group % chips;
#pragma GCC unroll 11
            for (int j = 0; j < width + 3; j++) {
                const vec value = load(in + 4 * (i + first) + j * lanes);
#pragma GCC unroll 4
                for (int shift = 0; shift < 4; shift++) {
                    if (j >= shift && j - shift < width) {
                        sums[j - shift] += taps[first + shift * chips] * value;
                    }
                }
            }
        }
#pragma GCC unroll 4
        for (int j = 0; j < width; j += 2) {
            const vec y = gain * (shuffle<even_samples>(sums[j], sums[j + 1]) +
                                  shuffle<odd_samples>(sums[j], sums[j + 1]) - offset);
            const int at = 2 * (i + j * chips);
            const vec turn = load(carrier + at);
            store(out + at, y * shuffle<real_parts>(turn, turn) +
                                times_j(y) * shuffle<imaginary_parts>(turn, turn));
        }
    }
    for (; i < count; i++) {
        float y[] = { -dc[0], -dc[1] };
        for (int k = 0; k < 2 * matched_taps; k++) {
            y[k % 2] += pairs[k] * in[4 * i + k];
        }
        out[2 * i] = gain * (y[0] * carrier[2 * i] - y[1] * carrier[2 * i + 1]);
        out[2 * i + 1] = gain * (y[0] * carrier[2 * i + 1] + y[1] * carrier[2 * i]);
    }
}

void add_filtered(
    float* out, const float* in, const float* taps, int tap_count, int count)
{
    // Enough sums in registers to hide the latency.
    constexpr int width = lanes == 16 ? 4 : 8;
    constexpr int apart = lanes / 2;
    for (int i = 0; i < 2 * count; i += width * lanes) {
        vec sums[width];
        for (int j = 0; j < width; j++) {
            sums[j] = load(out + i + j * lanes);
        }
        // Taps that are a vector apart meet the same input, so they share each load.
        constexpr int shared = 16 / apart < 4 ? 16 / apart : 4;
        int k = 0;
        for (; k + shared * apart <= tap_count; k += shared * apart) {
            for (int phase = k; phase < k + apart; phase++) {
#pragma GCC unroll 11
                for (int j = 0; j < width + shared - 1; j++) {
                    const vec value = load(in + i + 2 * phase + j * lanes);
#pragma GCC unroll 4
                    for (int shift = 0; shift < shared; shift++) {
                        if (j >= shift && j - shift < width) {
                            sums[j - shift] += taps[phase + apart * shift] * value;
                        }
                    }
                }
            }
        }
        for (; k < tap_count; k++) {
            for (int j = 0; j < width; j++) {
                sums[j] += taps[k] * load(in + i + 2 * k + j * lanes);
            }
        }
        for (int j = 0; j < width; j++) {
            store(out + i + j * lanes, sums[j]);
        }
    }
}

void mix_rows(
    float* out, const float* const* rows, const float* factors, int terms, int count)
{
    constexpr int batch = 4;
    int i = 0;
    for (; i + batch * lanes <= 2 * count; i += batch * lanes) {
        vec direct[batch] = {};
        vec crossed[batch] = {};
        for (int term = 0; term < terms; term++) {
#pragma GCC unroll 4
            for (int j = 0; j < batch; j++) {
                const vec x = load(rows[term] + i + j * lanes);
                direct[j] += factors[2 * term] * x;
                crossed[j] += factors[2 * term + 1] * x;
            }
        }
#pragma GCC unroll 4
        for (int j = 0; j < batch; j++) {
            store(out + i + j * lanes, direct[j] + times_j(crossed[j]));
        }
    }
    for (; i < 2 * count; i += 2) {
        out[i] = out[i + 1] = 0;
        for (int term = 0; term < terms; term++) {
            const float* x = rows[term] + i;
            out[i] += factors[2 * term] * x[0] - factors[2 * term + 1] * x[1];
            out[i + 1] += factors[2 * term] * x[1] + factors[2 * term + 1] * x[0];
        }
    }
}

void correlate_rows(
    float* out, const float* a, const float* const* rows, int terms, int count)
{
    constexpr int batch = 4;
    const int whole = 2 * count / lanes * lanes;
    for (int first = 0; first < terms; first += batch) {
        const float* b[batch]; // The last batch repeats the last row.
        for (int j = 0; j < batch; j++) {
            b[j] = rows[first + j < terms ? first + j : terms - 1];
        }
        vec re[batch] = {};
        vec im[batch] = {};
        for (int i = 0; i < whole; i += lanes) {
            const vec x = load(a + i);
            const vec turned = -times_j(x);
#pragma GCC unroll 4
            for (int j = 0; j < batch; j++) {
                re[j] += x * load(b[j] + i);
                im[j] += turned * load(b[j] + i);
            }
        }
        // Adding neighbours leaves each row's real and imaginary sums side by side.
        const auto fold = [](vec x, vec y) {
            return shuffle<even_lanes>(x, y) + shuffle<odd_lanes>(x, y);
        };
        vec low = fold(fold(re[0], im[0]), fold(re[1], im[1]));
        vec high = fold(fold(re[2], im[2]), fold(re[3], im[3]));
        for (int width = lanes; width > 4; width /= 2) {
            low = fold(low, high);
            high = vec{};
        }
        float sums[2 * lanes];
        store(sums, low);
        store(sums + lanes, high);
        for (int j = 0; j < batch && first + j < terms; j++) {
            float* sum = out + 2 * (first + j);
            sum[0] = sums[2 * j];
            sum[1] = sums[2 * j + 1];
            for (int i = whole; i < 2 * count; i += 2) {
                sum[0] += a[i] * b[j][i] + a[i + 1] * b[j][i + 1];
                sum[1] += a[i + 1] * b[j][i] - a[i] * b[j][i + 1];
            }
        }
    }
}

} // namespace gr::stcdma::dsp::STCDMA_WIDTH
