// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/constellation.h"

#include <algorithm>
#include <cmath>
#include <volk/volk.h>

namespace gr::stcdma::dsp {

namespace {
//! Half the distance between neighbouring levels.
float half_step(int symbol_bits)
{
    return symbol_bits == 1 ? 1.0F : std::sqrt(1.5F / float((1 << symbol_bits) - 1));
}

int axis_levels(int symbol_bits) { return symbol_bits == 1 ? 2 : 1 << (symbol_bits / 2); }

//! Makes the number of bits a constant, so that loops over them unroll and vectorise.
template <class Work>
__attribute__((always_inline, flatten)) inline void with_symbol_bits(int symbol_bits,
                                                                     Work work)
{
    symbol_bits == 1   ? work(std::integral_constant<int, 1>())
    : symbol_bits == 2 ? work(std::integral_constant<int, 2>())
    : symbol_bits == 4 ? work(std::integral_constant<int, 4>())
    : symbol_bits == 6 ? work(std::integral_constant<int, 6>())
                       : work(std::integral_constant<int, max_symbol_bits>());
}

//! A rational approximation, within 1e-4, that vectorises.
inline float fast_tanh(float x)
{
    x = std::min(std::max(x, -4.97F), 4.97F);
    const float s = x * x;
    return x * (135135 + s * (17325 + s * (378 + s))) /
           (135135 + s * (62370 + s * (3150 + 28 * s)));
}

STCDMA_SIMD float soft_binary(
    const float* seen, float* __restrict means, int count, float level, float variance)
{
    const float slope = 2 * level / variance;
    float spread = 0;
#pragma omp simd reduction(+ : spread)
    for (int i = 0; i < count; i++) {
        const float t = fast_tanh(slope * seen[i]);
        means[i] = level * t;
        spread += 1 - t * t;
    }
    return std::max(spread, 0.0F) * level * level;
}

//! exp(x) for x from -12 to 0, to an absolute error of 1e-5, in a form that vectorises.
inline float fast_exp(float x)
{
    x /= 16;
    float y = 1 + x * (1 + x * (1 / 2.F + x * (1 / 6.F + x * (1 / 24.F + x / 120))));
    for (int i = 0; i < 4; i++) {
        y *= y;
    }
    return y;
}

STCDMA_SIMD float soft_multilevel(const float* seen,
                                  float* __restrict means,
                                  int count,
                                  int symbol_bits,
                                  float variance)
{
    const float step = half_step(symbol_bits);
    const float precision = 1 / variance;
    float sum = 0;
    with_symbol_bits(symbol_bits, [&](auto bits) {
        constexpr int levels = 1 << (bits / 2);
        float spread = 0;
#pragma omp simd reduction(+ : spread)
        for (int i = 0; i < count; i++) {
            const float x = seen[i];
            float nearest = HUGE_VALF;
#pragma GCC unroll 16
            for (int j = 0; j < levels; j++) {
                const float miss = x - step * float(2 * j + 1 - levels);
                nearest = miss * miss < nearest ? miss * miss : nearest;
            }
            float total = 0;
            float first = 0;
            float second = 0;
#pragma GCC unroll 16
            for (int j = 0; j < levels; j++) {
                const float level = step * float(2 * j + 1 - levels);
                const float exponent = (nearest - (x - level) * (x - level)) * precision;
                const float p =
                    exponent > -12 ? fast_exp(exponent < 0 ? exponent : 0) : 0;
                total += p;
                first += p * level;
                second += p * level * level;
            }
            const float mean = total > 0 ? first / total : 0;
            const float left = total > 0 ? second / total - mean * mean : 0.5F;
            means[i] = mean;
            spread += left > 0 ? left : 0;
        }
        sum = spread;
    });
    return sum;
}

} // namespace

const std::vector<std::string>& modulation_names()
{
    static const std::vector<std::string> names{ "bpsk", "qpsk", "16qam", "64qam",
                                                 "256qam" };
    return names;
}

STCDMA_SIMD void
map_symbols(const uint8_t* bits, cf* __restrict symbols, int count, int symbol_bits)
{
    const float step = half_step(symbol_bits);
    const auto sign = [](uint8_t bit) { return float(1 - 2 * bit); };
    float* y = floats(symbols);
    if (symbol_bits == 1) {
        for (int i = 0; i < count; i++) {
            symbols[i] = sign(bits[i]);
        }
    } else if (symbol_bits == 2) {
        for (int i = 0; i < 2 * count; i++) {
            y[i] = step * sign(bits[i]);
        }
    } else {
        with_symbol_bits(symbol_bits, [&](auto width) {
            for (int i = 0; i < 2 * count; i++) {
                const uint8_t* b = bits + i / 2 * width + i % 2;
                float size = 1;
                for (int bit = width - 2, middle = 2; bit > 0; bit -= 2, middle *= 2) {
                    size = float(middle) - sign(b[bit]) * size;
                }
                y[i] = step * sign(b[0]) * size;
            }
        });
    }
}

STCDMA_SIMD void demap_symbols(
    const cf* symbols, float* __restrict llrs, int count, int symbol_bits, float weight)
{
    const float step = half_step(symbol_bits);
    const float slope = 4 * step * weight;
    const float* x = floats(symbols);
    if (symbol_bits == 1) {
        for (int i = 0; i < count; i++) {
            llrs[i] = slope * symbols[i].real();
        }
    } else if (symbol_bits == 2) {
        volk_32f_s32f_multiply_32f(llrs, x, slope, 2 * count);
    } else {
        with_symbol_bits(symbol_bits, [&](auto given) {
            constexpr int bits = std::max<int>(given, 4); // Fewer never come here.
            for (int i = 0; i < count; i++) {
                for (int axis = 0; axis < 2; axis++) {
                    // Each further bit folds the axis about the middle of what is left.
                    float folded = x[2 * i + axis];
                    llrs[i * bits + axis] = slope * folded;
#pragma GCC unroll 4
                    for (int bit = 2; bit < bits; bit += 2) {
                        folded = float(1 << (bits - bit) / 2) * step - std::fabs(folded);
                        llrs[i * bits + bit + axis] = slope * folded;
                    }
                }
            }
        });
    }
}

STCDMA_SIMD void expect_symbols(const int8_t* llrs,
                                float step,
                                int count,
                                int symbol_bits,
                                cf* __restrict means,
                                float* __restrict variances)
{
    constexpr int piece = 256;
    const float unit = half_step(symbol_bits);
    float signs[max_symbol_bits * piece];
    for (int first = 0; first < count; first += piece) {
        const int length = std::min(piece, count - first);
        for (int i = 0; i < length * symbol_bits; i++) {
            signs[i] = fast_tanh(step / 2 * float(llrs[first * symbol_bits + i]));
        }
        const auto expect = [&](auto bits) {
            for (int i = 0; i < length; i++) {
                float mean[2] = {};
                float variance = 0;
                for (int axis = 0; axis < std::min<int>(bits, 2); axis++) {
                    // The mean and the mean square of the level, from its last bit
                    // outwards.
                    float size = 1;
                    float square = 1;
                    for (int bit = bits - 2, middle = 2; bit > 0; bit -= 2, middle *= 2) {
                        const float sign = signs[i * bits + bit + axis];
                        square += float(middle) * (float(middle) - 2 * sign * size);
                        size = float(middle) - sign * size;
                    }
                    mean[axis] = unit * size * signs[i * bits + axis];
                    variance += unit * unit * square - mean[axis] * mean[axis];
                }
                means[first + i] = { mean[0], mean[1] };
                variances[first + i] = std::max(variance, 0.0F);
            }
        };
        with_symbol_bits(symbol_bits, expect);
    }
}

point_table constellation_points(int symbol_bits)
{
    point_table points{};
    for (int label = 0; label < 1 << symbol_bits; label++) {
        uint8_t bits[max_symbol_bits];
        for (int i = 0; i < max_symbol_bits; i++) {
            bits[i] = (label >> i) & 1;
        }
        map_symbols(bits, &points[label], 1, symbol_bits);
    }
    return points;
}

cf nearest_symbol(cf value, int symbol_bits)
{
    const float step = half_step(symbol_bits);
    const auto outermost = float(axis_levels(symbol_bits) - 1);
    const auto slice = [&](float x) {
        return step *
               std::clamp(2 * std::floor(x / (2 * step)) + 1, -outermost, outermost);
    };
    return { slice(value.real()), symbol_bits == 1 ? 0 : slice(value.imag()) };
}

float soft_symbols(const cf* seen, cf* means, int count, int symbol_bits, float variance)
{
    variance = std::max(variance, 1e-6F);
    if (symbol_bits == 2) {
        return soft_binary(floats(seen), floats(means), 2 * count, half_step(2),
                           variance);
    }
    if (symbol_bits > 2) {
        return soft_multilevel(floats(seen), floats(means), 2 * count, symbol_bits,
                               variance);
    }
    float spread = 0;
    for (int i = 0; i < count; i++) {
        const float t = fast_tanh(2 * seen[i].real() / variance);
        means[i] = t;
        spread += std::max(1 - t * t, 0.0F);
    }
    return spread;
}

} // namespace gr::stcdma::dsp
