// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/channel_code.h"
#include "coding/ldpc_layers.h"
#include "coding/ldpc_layout.h"

#include <optional>

namespace gr::stcdma::coding {

//! The LDPC code of 5G NR with its rate matching, and a layered decoder that stops early.
class ldpc_code final : public channel_code
{
public:
    //! What has been received of a packet's codewords, over all its transmissions.
    struct soft_buffer {
        soft_bits llrs;  //!< [code block][bit]. Empty before the first transmission.
        int columns = 0; //!< That hold any.
    };

    int encode(const uint8_t* data,
               int size,
               const transport_format& format,
               uint8_t* coded) override
    {
        return encode(data, size, format, 0, coded);
    }
    void decode(const float* llrs,
                int size,
                const transport_format& format,
                uint8_t* data) override;
    void posterior(soft_bits& bits) override;
    int work() const override { return d_spent; }
    void set_effort(effort level) { d_effort = level; }

    //! Redundancy versions 1 to 3 send other parts of the same codewords.
    int encode(const uint8_t* data,
               int size,
               const transport_format& format,
               int redundancy_version,
               uint8_t* coded);
    //! Adds a transmission to the earlier ones of the same codewords.
    void combine(const float* llrs,
                 int size,
                 const transport_format& format,
                 int redundancy_version,
                 soft_buffer& buffer);
    void decode(const soft_buffer& buffer,
                int size,
                const transport_format& format,
                uint8_t* data);

    //! Decodes a transmission together with the `earlier` ones, which stay as they are.
    void decode(const float* llrs,
                int size,
                const transport_format& format,
                int redundancy_version,
                const soft_buffer& earlier,
                uint8_t* data);
    //! The sum that this has last decoded.
    const soft_buffer& received() const { return d_received; }
    //! Of the latest decode(), over all code blocks.
    int iterations() const { return d_iterations; }

private:
    void prepare(int size, const transport_format& format);
    void add_row(int row, uint8_t* sum) const;
    void encode_block(int rows);
    void decode_block(const int8_t* llrs, int columns, int8_t* posterior);

    std::optional<ldpc_layout> d_layout;
    int d_symbol_bits = 0;
    int d_redundancy_version = 0; // Of the latest transmission.
    std::vector<ldpc_state::edge> d_edges;
    std::vector<int> d_row_starts, d_rotations;
    bytes d_bits, d_codeword, d_selected, d_sum;
    soft_buffer d_received;
    soft_bits d_quantized, d_ordered, d_posterior;
    volk::vector<int8_t> d_columns, d_messages, d_work;
    int d_iterations = 0;
    int d_spent = 0;
    effort d_effort = effort::full;
};

} // namespace gr::stcdma::coding
