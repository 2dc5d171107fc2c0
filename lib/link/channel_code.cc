// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/channel_code.h"

#include "link/bytes.h"

#include <gnuradio/fec/cc_decoder.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::stcdma::link {

namespace {
constexpr int memory = 6;
constexpr uint8_t erasure = 128;

// The mean distance of a soft bit from the erasure level. The decoder's 8-bit path
// metrics saturate when it is smaller, and strong bits are clipped when it is larger.
const float mean_level = getenv("ML") ? atof(getenv("ML")) : 56;

STCDMA_SIMD void convolve(const uint8_t* bits, uint8_t* __restrict coded, int steps)
{
    for (ptrdiff_t i = 0; i < steps; i++) {
        const uint8_t* u = bits + i;
        const uint8_t shared = u[0] ^ u[-2] ^ u[-3] ^ u[-6];
        coded[2 * i] = shared ^ u[-5];
        coded[2 * i + 1] = shared ^ u[-1];
    }
}

STCDMA_SIMD void quantize(const float* metrics, uint8_t* __restrict levels, int count)
{
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < count; i++) {
        total += std::fabs(metrics[i]);
    }
    if (!(total > 1e-30F) || !std::isfinite(total)) {
        std::fill_n(levels, count, erasure);
        return;
    }
    const float factor = mean_level * float(count) / total;
    for (int i = 0; i < count; i++) {
        levels[i] =
            uint8_t(std::min(std::max(int(erasure - factor * metrics[i]), 0), 255));
    }
}

void pack_bits(const uint8_t* bits, uint8_t* data, int size)
{
    for (int i = 0; i < size; i++) {
        data[i] =
            uint8_t(read_little_endian(bits + 8 * i, 8) * 0x8040201008040201U >> 56U);
    }
}

void unpack_bits(const uint8_t* data, uint8_t* bits, int size)
{
    for (int i = 0; i < size; i++) {
        write_little_endian(bits + 8 * i, 8,
                            data[i] * 0x8040201008040201U >> 7U & 0x0101010101010101U);
    }
}
} // namespace

channel_code::channel_code(int max_bytes)
    : d_viterbi(gr::fec::code::cc_decoder::make(
          8 * max_bytes, memory + 1, 2, { 109, 79 }, 0, 0, CC_TERMINATED)),
      d_bits(8 * max_bytes + 2 * memory), d_mother(size_t(2) * (8 * max_bytes + memory)),
      d_levels(d_mother.size())
{
    d_kept.reserve(d_mother.size());
    d_source.reserve(d_mother.size());
}

void channel_code::prepare(int size, code_rate rate)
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
    for (int i = 0, at = 0; i < count; i++) {
        d_source.push_back(d_kept[at]);
        at += at + stride < count ? stride : stride - count;
    }
    d_viterbi->set_frame_size(8 * size);
}

int channel_code::encode(const uint8_t* data, int size, code_rate rate, uint8_t* coded)
{
    if (rate == code_rate::none) {
        unpack_bits(data, coded, size);
        return 8 * size;
    }
    prepare(size, rate);
    uint8_t* bits = d_bits.data() + memory;
    std::fill_n(d_bits.begin(), memory, 0);
    unpack_bits(data, bits, size);
    std::fill_n(bits + 8 * size, memory, 0);
    convolve(bits, d_mother.data(), 8 * size + memory);
    std::transform(d_source.begin(), d_source.end(), coded,
                   [mother = d_mother.data()](int at) { return mother[at]; });
    return int(d_source.size());
}

void channel_code::decode(const float* metrics, int size, code_rate rate, uint8_t* data)
{
    if (rate == code_rate::none) {
        std::transform(metrics, metrics + 8 * size, d_bits.begin(),
                       [](float metric) { return metric < 0; });
    } else {
        prepare(size, rate);
        quantize(metrics, d_levels.data(), int(d_source.size()));
        uint8_t* mother = d_mother.data();
        const uint8_t* level = d_levels.data();
        std::fill_n(mother, 2 * (8 * size + memory), erasure);
        for (const int at : d_source) {
            mother[at] = *level++;
        }
        d_viterbi->generic_work(mother, d_bits.data());
    }
    pack_bits(d_bits.data(), data, size);
}

} // namespace gr::stcdma::link
