// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_format.h"

namespace gr::stcdma::coding {

constexpr int max_lifting = 384;
constexpr int core_rows = 4; //!< They give the parity bits from which all others follow.
constexpr int punctured_columns = 2; //!< Never sent.

/*!
 * How a packet is cut into equal code blocks, and what is sent of each (3GPP
 * TS 38.212, 5.2.2, 5.4.2 and 7.2.2). The blocks have no CRC of their own.
 */
struct ldpc_layout {
    //! `size` counts the bytes to be coded.
    ldpc_layout(int size, const transport_format& format);

    //! The place in the circular buffer at which a redundancy version, 0 to 3, starts.
    int start_of(int redundancy_version) const;

    //! Calls visit(place in the codeword, place among the bits sent, count) for each run.
    template <class Visitor>
    void for_each_run(int redundancy_version, Visitor visit) const
    {
        int place = punctured_columns * lifting + start_of(redundancy_version);
        for (int done = 0; done < sent_bits;) {
            place = place >= data_bits && place < filled_bits() ? filled_bits() : place;
            const int count =
                std::min((place < data_bits ? data_bits : columns * lifting) - place,
                         sent_bits - done);
            visit(place, done, count);
            done += count;
            place = place + count < columns * lifting ? place + count
                                                      : punctured_columns * lifting;
        }
    }

    //! Whether both send parts of the same codewords, so that they can be combined.
    bool combines_with(const ldpc_layout& other) const
    {
        return graph == other.graph && blocks == other.blocks &&
               data_bits == other.data_bits;
    }
    //! The data bits, and the zeros that fill their columns.
    int filled_bits() const { return data_columns * lifting; }

    int graph;
    int blocks;
    int data_bits; //!< In each block. Zeros pad the last.
    int data_columns, columns;
    int lifting, lifting_set;
    int sent_bits; //!< Of each block.
};

} // namespace gr::stcdma::coding
