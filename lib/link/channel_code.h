// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_format.h"

#include <memory>

namespace gr::fec {
class generic_decoder;
}

namespace gr::stcdma::link {

/*!
 * The terminated K = 7 convolutional code (133, 171), with puncturing and an interleaver.
 * Data bytes go most significant bit first, and coded bits are stored one per byte.
 */
class channel_code
{
public:
    explicit channel_code(int max_bytes);

    //! Returns the number of coded bits.
    int encode(const uint8_t* data, int size, code_rate rate, uint8_t* coded);

    //! The llrs are positive for a zero, at any scale.
    void decode(const float* llrs, int size, code_rate rate, uint8_t* data);

private:
    void prepare(int size, code_rate rate);

    std::shared_ptr<gr::fec::generic_decoder> d_viterbi;
    int d_size = 0;
    code_rate d_rate = code_rate::none;
    std::vector<int> d_kept;
    std::vector<int> d_source; // For each bit on the air, its place before puncturing.
    std::vector<int> d_target; // The inverse. Punctured bits point one past the last.
    bytes d_bits, d_mother, d_levels;
};

} // namespace gr::stcdma::link
