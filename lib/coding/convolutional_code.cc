// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/convolutional_code.h"

#include "coding/bytes.h"
#include "coding/viterbi.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::stcdma::coding {

namespace {
constexpr int memory = 6;
constexpr int lead = 8; // Zeros before the soft bits, for invert().
constexpr int work_per_step = 8;
constexpr uint8_t erasure = 128;

// The mean distance of a soft bit from the erasure level. Less wastes the decoder's
// eight bits of precision, and more clips the strong bits.
constexpr float mean_level = 64;

STCDMA_SIMD void convolve(const uint8_t* bits, uint8_t* __restrict coded, int steps)
{
    for (ptrdiff_t i = 0; i < steps; i++) {
        const uint8_t* u = bits + i;
        const uint8_t shared = u[0] ^ u[-2] ^ u[-3] ^ u[-6];
        coded[2 * i] = shared ^ u[-5];
        coded[2 * i + 1] = shared ^ u[-1];
    }
}

STCDMA_SIMD void quantize(const float* llrs, uint8_t* __restrict levels, int count)
{
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < count; i++) {
        total += std::fabs(llrs[i]);
    }
    if (!(total > 1e-30F) || !std::isfinite(total)) {
        std::fill_n(levels, count, erasure);
        return;
    }
    const float factor = mean_level * float(count) / total;
    for (int i = 0; i < count; i++) {
        levels[i] = uint8_t(std::min(std::max(int(erasure - factor * llrs[i]), 0), 255));
    }
}

/*!
 * The input of rate 1/2 from hard decisions, by the code's inverse: (D^2 + D^4) A + (1 +
 * D + D^2 + D^3 + D^4) B = 1. It reads four steps before `levels`.
 */
STCDMA_SIMD void invert(const uint8_t* levels, uint8_t* __restrict bits, int steps)
{
    for (ptrdiff_t i = 0; i < steps; i++) {
        const uint8_t* c = levels + 2 * i;
        bits[i] = uint8_t(c[-4] ^ c[-8] ^ c[1] ^ c[-1] ^ c[-3] ^ c[-5] ^ c[-7]) >> 7U;
    }
}

STCDMA_SIMD bool same_decisions(const uint8_t* levels, const uint8_t* coded, int count)
{
    uint8_t difference = 0;
    for (int i = 0; i < count; i++) {
        difference |= (levels[i] >> 7U) ^ coded[i];
    }
    return difference == 0;
}

//! out[i] = in[places[i]]
void gather(uint8_t* __restrict out, const uint8_t* in, const int* places, int count)
{
    int i = 0;
    for (; i + 8 <= count; i += 8) {
        uint64_t word = 0;
#pragma GCC unroll 8
        for (unsigned j = 0; j < 8; j++) {
            word |= uint64_t(in[places[i + j]]) << 8 * j;
        }
        write_little_endian(out + i, 8, word);
    }
    for (; i < count; i++) {
        out[i] = in[places[i]];
    }
}

} // namespace

convolutional_code::convolutional_code(int max_bytes)
    : d_decisions(8 * max_bytes + memory), d_bits(8 * max_bytes + 2 * memory),
      d_mother(lead + size_t(2) * (8 * max_bytes + memory)), d_levels(d_mother.size() + 1)
{
    d_kept.reserve(d_mother.size());
    d_source.reserve(d_mother.size());
    d_target.reserve(d_mother.size());
}

void convolutional_code::prepare(int size, code_id rate)
{
    if (size == d_size && rate == d_rate) {
        return;
    }
    d_size = size;
    d_rate = rate;
    d_kept.clear();
    for (int step = 0; step < 8 * size + memory; step++) {
        const int phase = step % int(rate);
        if (phase != 2) {
            d_kept.push_back(2 * step);
        }
        if (phase != 1) {
            d_kept.push_back(2 * step + 1);
        }
    }
    // A stride near the golden section parts bits that are close, whichever side they are
    // seen from.
    const int count = int(d_kept.size());
    int stride = ceil_div(382 * count, 1000);
    while (std::gcd(stride, count) != 1) {
        stride++;
    }
    d_source.clear();
    d_target.assign(size_t(2) * (8 * size + memory), count);
    for (int i = 0, at = 0; i < count; i++) {
        d_source.push_back(d_kept[at]);
        d_target[d_kept[at]] = i;
        at += at + stride < count ? stride : stride - count;
    }
}

int convolutional_code::encode(const uint8_t* data,
                               int size,
                               const transport_format& format,
                               uint8_t* coded)
{
    const code_id rate = format.code;
    if (rate == code_id::none) {
        unpack_bits(data, coded, size);
        return 8 * size;
    }
    prepare(size, rate);
    uint8_t* bits = d_bits.data() + memory;
    unpack_bits(data, bits, size);
    std::fill_n(bits + 8 * size, memory, 0);
    convolve(bits, d_levels.data(), 8 * size + memory);
    gather(coded, d_levels.data(), d_source.data(), int(d_source.size()));
    return int(d_source.size());
}

void convolutional_code::decode(const float* llrs,
                                int size,
                                const transport_format& format,
                                uint8_t* data)
{
    const code_id rate = format.code;
    uint8_t* bits = d_bits.data() + memory;
    d_work = 8 * size;
    if (rate == code_id::none) {
        std::transform(llrs, llrs + 8 * size, bits,
                       [](float metric) { return metric < 0; });
        pack_bits(bits, data, size);
        return;
    }
    prepare(size, rate);
    const int steps = 8 * size + memory;
    quantize(llrs, d_levels.data(), int(d_source.size()));
    uint8_t* mother = d_mother.data() + lead;
    d_levels[d_source.size()] = erasure;
    gather(mother, d_levels.data(), d_target.data(), 2 * steps);
    // If the hard decisions already are a codeword, no other is more likely, and no
    // search is needed.
    if (rate == code_id::half) {
        invert(mother, bits, 8 * size);
        std::fill_n(bits + 8 * size, memory, 0);
        convolve(bits, d_levels.data(), steps);
    }
    if (rate != code_id::half || !same_decisions(mother, d_levels.data(), 2 * steps)) {
        STCDMA_WIDEST(viterbi)(mother, steps, d_decisions.data(), bits);
        d_work += work_per_step * steps;
    }
    pack_bits(bits, data, size);
}

} // namespace gr::stcdma::coding
