// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_format.h"

namespace gr::stcdma::coding {

//! LLRs in steps of 1 / llr_scale, positive for a zero.
using soft_bits = std::vector<int8_t>;

//! How long an iterative decoder goes on without success.
enum class effort { full, brief };

/*!
 * A forward error correcting code. Data bytes go most significant bit first. Coded bits
 * are in the order of the air, interleaved, and stored one per byte.
 */
class channel_code
{
public:
    virtual ~channel_code() = default;

    //! Codes `size` bytes, and returns the number of bits written to `coded`.
    virtual int encode(const uint8_t* data,
                       int size,
                       const transport_format& format,
                       uint8_t* coded) = 0;

    //! Takes an LLR for each coded bit, positive for a zero, and writes the `size` most
    //! likely bytes.
    virtual void decode(const float* llrs,
                        int size,
                        const transport_format& format,
                        uint8_t* data) = 0;

    //! What the latest decode() took, in about nanoseconds of a fast core.
    virtual int work() const = 0;
    //! What the latest decode() believes of each coded bit. Empty if it gives only
    //! decisions.
    virtual void posterior(soft_bits& bits) { bits.clear(); }
};

} // namespace gr::stcdma::coding
