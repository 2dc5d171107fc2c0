// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <array>

// Unit-energy Gray constellations, named by their bits per symbol: 1, 2, 4, 6 or 8.
// Bits alternate between I and Q, sign first, and a zero is positive (3GPP TS 36.211,
// 7.1). BPSK lies on the I axis. Bits are stored one per byte.
namespace gr::stcdma::dsp {

constexpr int modulation_count = 5, max_symbol_bits = 8;
const std::vector<std::string>& modulation_names();

//! Bits per symbol of the modulation with this position in modulation_names().
constexpr int modulation_bits(int modulation)
{
    return modulation == 0 ? 1 : 2 * modulation;
}

void map_symbols(const uint8_t* bits, cf* symbols, int count, int symbol_bits);

//! Max-log log-likelihood ratios (LLRs), positive for a zero, when weight = 1 / variance.
//! `llrs` gets count × symbol_bits values.
void demap_symbols(
    const cf* symbols, float* llrs, int count, int symbol_bits, float weight);

//! The mean and the variance of `count` symbols, from the LLRs of their bits in steps of
//! `step`.
void expect_symbols(const int8_t* llrs,
                    float step,
                    int count,
                    int symbol_bits,
                    cf* means,
                    float* variances);

constexpr int max_points = 1 << max_symbol_bits;
using point_table = std::array<cf, max_points>;

//! Every point, in the first 2^symbol_bits places.
point_table constellation_points(int symbol_bits);

cf nearest_symbol(cf value, int symbol_bits);

/*!
 * The posterior means of symbols seen in Gaussian noise of this variance.
 * Returns the sum of their posterior variances.
 */
float soft_symbols(const cf* seen, cf* means, int count, int symbol_bits, float variance);

} // namespace gr::stcdma::dsp
