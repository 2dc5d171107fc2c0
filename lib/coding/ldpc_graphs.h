// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::stcdma::coding {

//! A block of a base graph that is not zero: an identity matrix, shifted cyclically.
struct base_entry {
    uint8_t row, column;
    uint16_t shifts[8]; //!< For each set of lifting sizes.
};

//! Base graph 1 or 2 of the 5G NR LDPC code (3GPP TS 38.212, tables 5.3.2-2 and -3), by
//! rows.
const std::vector<base_entry>& base_graph(int number);

} // namespace gr::stcdma::coding
