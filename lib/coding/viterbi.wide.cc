// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/viterbi.h"

#include <utility>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace gr::stcdma::coding::STCDMA_WIDTH {

namespace {

// A state is the last six input bits, with the newest in bit 0. So states i and i + 32
// both lead to 2 i and 2 i + 1, in one butterfly.
constexpr int states = 64;
constexpr int lanes = STCDMA_BYTES == 16 ? 8 : 16;
constexpr int vectors = states / lanes;
typedef int16_t metrics __attribute__((vector_size(2 * lanes)));
constexpr auto each_lane = std::make_integer_sequence<int, lanes>();

//! +1 for each state from `First` on that sends a 1 when the input is 0, and -1 for the
//! rest.
template <int Taps, int First, int... I>
metrics signs(std::integer_sequence<int, I...> /*lanes*/)
{
    return metrics{ int16_t(2 * __builtin_parity((First + I) & Taps) - 1)... };
}

//! Interleaves the halves of a and b that start at lane `First`.
template <int First, int... I>
metrics zip(metrics a, metrics b, std::integer_sequence<int, I...> /*lanes*/)
{
#if defined(__clang__) || __GNUC__ >= 12
    return __builtin_shufflevector(a, b, (First + I / 2 + I % 2 * lanes)...);
#else
    return __builtin_shuffle(a, b, metrics{ (First + I / 2 + I % 2 * lanes)... });
#endif
}

//! The results of two comparisons, as interleaved bits.
uint64_t bits_of(metrics even, metrics odd)
{
#if defined(__x86_64__) && STCDMA_BYTES > 16
    return uint32_t(_mm256_movemask_epi8(__m256i((even & 255) | (odd & ~255))));
#elif defined(__x86_64__)
    return uint32_t(_mm_movemask_epi8(__m128i((even & 255) | (odd & ~255))));
#else
    constexpr metrics places{ 1, 4, 16, 64, 256, 1024, 4096, 16384 };
    const metrics both = (even & places) | (odd & (places + places));
    uint16_t bits = 0;
    for (int i = 0; i < lanes; i++) {
        bits |= uint16_t(both[i]);
    }
    return bits;
#endif
}

metrics greater(metrics a, metrics b) { return a > b ? a : b; }

} // namespace

void viterbi(const uint8_t* levels, int steps, uint64_t* decisions, uint8_t* bits)
{
    // A step adds at most 256 to a metric, so 16 bits hold this many steps.
    constexpr int steps_between_shifts = 64;
    constexpr int16_t impossible = -8192;
    // Both generators tap the input and the oldest bit. The state's bit 3 is tapped by
    // neither, and its bit 4 by the first alone.
    const metrics first_signs = signs<0b10110, 0>(each_lane);
    const metrics second_signs = signs<0b00111, 0>(each_lane);
    metrics paths[vectors];
    for (metrics& path : paths) {
        path = impossible + metrics{};
    }
    paths[0] = impossible + metrics{ -impossible };
    for (int step = 0; step < steps; step++) {
        const metrics first = int16_t(levels[2 * step] - 128) * first_signs;
        const metrics second = int16_t(levels[2 * step + 1] - 128) * second_signs;
        metrics next[vectors];
        uint64_t from_upper = 0;
#pragma GCC unroll 4
        for (int v = 0; v < vectors / 2; v++) {
            const metrics branch = v * lanes < 16 ? second + first : second - first;
            const metrics lower = paths[v], upper = paths[v + vectors / 2];
            const metrics even = greater(lower + branch, upper - branch);
            const metrics odd = greater(lower - branch, upper + branch);
            from_upper |= bits_of(even == upper - branch, odd == upper + branch)
                          << unsigned(2 * lanes * v);
            next[2 * v] = zip<0>(even, odd, each_lane);
            next[2 * v + 1] = zip<lanes / 2>(even, odd, each_lane);
        }
        decisions[step] = from_upper;
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++) {
            paths[v] = next[v];
        }
        if (__builtin_expect(step % steps_between_shifts == steps_between_shifts - 1,
                             0)) {
#pragma GCC unroll 8
            for (metrics& path : paths) {
                path -= next[0][0];
            }
        }
    }
    uint64_t state = 0;
    for (int step = steps - 1; step >= 0; step--) {
        bits[step] = state & 1U;
        state = state >> 1U | (decisions[step] >> state & 1U) << 5U;
    }
}

} // namespace gr::stcdma::coding::STCDMA_WIDTH
