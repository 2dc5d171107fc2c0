// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/channel_code.h"

namespace gr::stcdma::coding {

/*!
 * The terminated K = 7 convolutional code (133, 171), with puncturing and an interleaver.
 * It also passes uncoded bits through. The scale of its LLRs does not matter.
 */
class convolutional_code final : public channel_code
{
public:
    explicit convolutional_code(int max_bytes);

    int encode(const uint8_t* data,
               int size,
               const transport_format& format,
               uint8_t* coded) override;
    void decode(const float* llrs,
                int size,
                const transport_format& format,
                uint8_t* data) override;
    int work() const override { return d_work; }

private:
    void prepare(int size, code_id rate);

    std::vector<uint64_t> d_decisions;
    int d_size = 0;
    int d_work = 0;
    code_id d_rate = code_id::none;
    std::vector<int> d_kept;
    std::vector<int> d_source; // For each bit on the air, its place before puncturing.
    std::vector<int> d_target; // The inverse. Punctured bits point one past the last.
    bytes d_bits, d_mother, d_levels;
};

} // namespace gr::stcdma::coding
