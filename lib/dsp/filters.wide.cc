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

} // namespace gr::stcdma::dsp::STCDMA_WIDTH
