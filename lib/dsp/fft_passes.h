// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/wide.h"

namespace gr::stcdma::dsp {

/*!
 * A DFT of 8 × `rows` values, for a power of two from 16 rows, by the four-step method
 * (Bailey 1990). Each of a vector's eight lanes first takes a DFT down the rows, by
 * decimation in frequency. A DFT across the lanes follows. A row is its eight real parts
 * and then its eight imaginary parts.
 */
struct fft_tables {
    static constexpr int lanes = 8;
    //! Which of eight consecutive values each lane holds. The order saves shuffles.
    static constexpr int lane_order[lanes] = { 0, 1, 4, 5, 2, 3, 6, 7 };

    int rows;
    const float* turns;      //!< exp(-2 pi j k / rows) for each k, as pairs of floats.
    const int* places;       //!< The row in which the first step leaves each frequency.
    const float* lane_turns; //!< For each eight frequencies, a row for each value n > 0.
    float* work;             //!< Room for the rows.
};

STCDMA_DECLARE_WIDE(
    //! Only the first `filled` rows of `in` are read. The others are taken to be zero.
    void run_fft(
        const fft_tables& tables, const float* in, int filled, float* out, bool inverse))

} // namespace gr::stcdma::dsp
