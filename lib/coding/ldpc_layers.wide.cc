// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_layers.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace gr::stcdma::coding::STCDMA_WIDTH {

namespace {

constexpr int lanes = STCDMA_BYTES;
typedef int8_t llrs __attribute__((vector_size(lanes), aligned(1), may_alias));
typedef uint8_t sizes __attribute__((vector_size(lanes)));

// The saturating operations, which the portable vectors lack.
#if defined(__x86_64__)
#if STCDMA_BYTES == 64
#define INTRINSIC(name, a, b) _mm512_##name(__m512i(a), __m512i(b))
#elif STCDMA_BYTES == 32
#define INTRINSIC(name, a, b) _mm256_##name(__m256i(a), __m256i(b))
#else
#define INTRINSIC(name, a, b) _mm_##name(__m128i(a), __m128i(b))
#endif
llrs add(llrs a, llrs b) { return llrs(INTRINSIC(adds_epi8, a, b)); }
llrs subtract(llrs a, llrs b) { return llrs(INTRINSIC(subs_epi8, a, b)); }
sizes excess(sizes a, sizes b) { return sizes(INTRINSIC(subs_epu8, a, b)); }
#elif defined(__aarch64__)
llrs add(llrs a, llrs b) { return vqaddq_s8(a, b); }
llrs subtract(llrs a, llrs b) { return vqsubq_s8(a, b); }
sizes excess(sizes a, sizes b) { return vqsubq_u8(a, b); }
#else
llrs saturated(llrs a, llrs wrapped, llrs overflow)
{
    return overflow < 0 ? (a >> 7) ^ 127 : wrapped;
}
llrs add(llrs a, llrs b)
{
    const auto sum = llrs(sizes(a) + sizes(b));
    return saturated(a, sum, (a ^ sum) & (b ^ sum));
}
llrs subtract(llrs a, llrs b)
{
    const auto difference = llrs(sizes(a) - sizes(b));
    return saturated(a, difference, (a ^ b) & (a ^ difference));
}
sizes excess(sizes a, sizes b) { return a > b ? a - b : sizes{}; }
#endif

llrs load(const int8_t* at) { return *reinterpret_cast<const llrs*>(at); }
void store(int8_t* at, llrs value) { *reinterpret_cast<llrs*>(at) = value; }
sizes least(sizes a, sizes b) { return a < b ? a : b; }
sizes most(sizes a, sizes b) { return a > b ? a : b; }

#if defined(__x86_64__) && STCDMA_BYTES == 32
sizes size_of(llrs x) { return sizes(_mm256_abs_epi8(__m256i(x))); }
llrs with_sign(llrs size, llrs sign)
{
    return llrs(INTRINSIC(sign_epi8, size, sign | 1));
}
#else
sizes size_of(llrs x) { return least(sizes(x), -sizes(x)); }
llrs with_sign(llrs size, llrs sign) { return sign < 0 ? -size : size; }
#endif

// A larger message could outvote a saturated sum, which has forgotten how much it held.
constexpr uint8_t largest_message = 7 * llr_scale;

//! The size of the LLR of the sum of two bits, with ln(1 + exp(-x)) taken as a ramp.
sizes box_plus(sizes a, sizes b)
{
    constexpr uint8_t ramp_end = 22;
    const sizes low = least(a, b);
    const sizes correction = excess(ramp_end + sizes{}, most(a, b) - low) >> 2;
    return low - least(correction, low >> 1);
}

//! Counts the negative values among the first `count`.
int negatives(llrs x, int count)
{
#if STCDMA_BYTES == 64
    const uint64_t signs = _mm512_movepi8_mask(__m512i(x));
#elif STCDMA_BYTES == 32
    const uint64_t signs = uint32_t(_mm256_movemask_epi8(__m256i(x)));
#elif defined(__x86_64__)
    const uint64_t signs = uint32_t(_mm_movemask_epi8(__m128i(x)));
#else
    uint64_t signs = 0;
    for (int i = 0; i < lanes; i++) {
        signs |= uint64_t(x[i] < 0) << i;
    }
#endif
    return __builtin_popcountll(count < lanes ? signs << (64 - count) : signs);
}

int8_t* shifted_column(const ldpc_state& state, const ldpc_state::edge& edge)
{
    const int offset = edge.shift - state.rotations[edge.column];
    return state.columns + 3 * state.stride * edge.column + offset +
           (offset < 0 ? state.lifting : 0);
}

// Approximate min* (Jones et al. 2003): the weakest input gets the exact message, and all
// the others the one that includes their own input.
template <int Weight, bool First>
int update_row(const ldpc_state& state, int row)
{
    constexpr int most_vectors = 384 / lanes;
    const int lifting = state.lifting;
    const int stride = state.stride;
    const int vectors = (lifting + lanes - 1) / lanes;
    int8_t* const work = state.work;
    int failed = 0;
    const ldpc_state::edge* edges = state.edges + state.row_starts[row];
    int8_t* const messages = state.messages + state.row_starts[row] * stride;
    const int8_t* sources[Weight];
    int8_t* targets[Weight];
    for (int e = 0; e < Weight; e++) {
        sources[e] = shifted_column(state, edges[e]);
        targets[e] = state.columns + 3 * stride * edges[e].column;
        state.rotations[edges[e].column] = edges[e].shift;
    }
    sizes weakest[most_vectors];
    sizes others[most_vectors];
    llrs parity[most_vectors];
    for (int v = 0; v < vectors; v++) {
        const auto input = [&](int e) {
            const int at = e * stride + v * lanes;
            const llrs total = load(sources[e] + v * lanes);
            const llrs value = First ? total : subtract(total, load(messages + at));
            store(work + at, value);
            return value;
        };
        const llrs x = input(0);
        const llrs y = input(1);
        llrs signs = x ^ y;
        sizes low = least(size_of(x), size_of(y));
        sizes rest = most(size_of(x), size_of(y));
#pragma GCC unroll 19
        for (int e = 2; e < Weight; e++) {
            const llrs value = input(e);
            signs ^= value;
            rest = box_plus(rest, most(low, size_of(value)));
            low = least(low, size_of(value));
        }
        weakest[v] = low;
        others[v] = rest;
        parity[v] = signs;
        failed += negatives(signs, lifting - v * lanes);
    }
    // Backwards, since the last vector runs over the start of a column's second copy.
    for (int v = vectors - 1; v >= 0; v--) {
        const sizes low = weakest[v];
        const llrs signs = parity[v];
        const sizes exact = least(others[v], largest_message + sizes{});
        const sizes common =
            least(box_plus(others[v], low), largest_message + sizes{}); // At most exact.
#pragma GCC unroll 19
        for (int e = 0; e < Weight; e++) {
            const int at = e * stride + v * lanes;
            const llrs value = load(work + at);
            const auto size = llrs(most(common, exact & sizes(size_of(value) == low)));
            const llrs total = add(value, with_sign(size, value ^ signs));
            store(messages + at, llrs(sizes(total) - sizes(value)));
            store(targets[e] + v * lanes, total);
            store(targets[e] + v * lanes + lifting, total);
        }
    }
    return failed;
}

template <bool First>
int update_rows(const ldpc_state& state)
{
    // Rows have 3 to 10 entries, or 19.
    constexpr int (*updates[])(const ldpc_state&, int) = {
        update_row<3, First>, update_row<4, First>,  update_row<5, First>,
        update_row<6, First>, update_row<7, First>,  update_row<8, First>,
        update_row<9, First>, update_row<10, First>, update_row<max_row_weight, First>
    };
    int failed = 0;
    // The sparse rows come first. They soon find the punctured bits, which the dense ones
    // need.
    for (int row = state.rows - 1; row >= 0; row--) {
        const int weight = state.row_starts[row + 1] - state.row_starts[row];
        failed += updates[weight <= 10 ? weight - 3 : 8](state, row);
    }
    return failed;
}

} // namespace

int update_layers(const ldpc_state& state, bool first)
{
    return first ? update_rows<true>(state) : update_rows<false>(state);
}

bool rows_hold(const ldpc_state& state, int rows)
{
    for (int row = 0; row < rows; row++) {
        const int weight = state.row_starts[row + 1] - state.row_starts[row];
        const int8_t* sources[max_row_weight];
        for (int e = 0; e < weight; e++) {
            sources[e] = shifted_column(state, state.edges[state.row_starts[row] + e]);
        }
        for (int at = 0; at < state.lifting; at += lanes) {
            llrs signs{};
            for (int e = 0; e < weight; e++) {
                signs ^= load(sources[e] + at);
            }
            if (negatives(signs, state.lifting - at) > 0) {
                return false;
            }
        }
    }
    return true;
}

} // namespace gr::stcdma::coding::STCDMA_WIDTH
