// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/wide.h"

namespace gr::stcdma::coding {

constexpr int llr_scale =
    8; //!< Steps of an 8-bit LLR for each unit of the natural logarithm.
constexpr int ldpc_padding = 64; //!< The widest vector.
constexpr int max_row_weight = 19;

/*!
 * The state of a layered decoder. Each column's LLRs are stored twice in a row, so that
 * any cyclic shift is one run, and they stay shifted as the last layer left them.
 */
struct ldpc_state {
    struct edge {
        int column, shift;
    };

    int lifting;
    int stride;            //!< The lifting size, rounded up to ldpc_padding.
    int rows;              //!< In use.
    const int* row_starts; //!< In `edges`, with one more for the end.
    const edge* edges;
    int8_t* columns;  //!< Each has 3 × stride bytes.
    int* rotations;   //!< Of each column.
    int8_t* messages; //!< `stride` bytes for each edge.
    int8_t* work;     //!< max_row_weight × stride bytes.
};

STCDMA_DECLARE_WIDE(
    //! One iteration. Returns how many checks failed on the way. In the `first`, the
    //! messages are taken to be zero.
    int update_layers(const ldpc_state& state, bool first);

    //! Whether the hard decisions satisfy the first `rows` rows.
    bool rows_hold(const ldpc_state& state, int rows))

} // namespace gr::stcdma::coding
