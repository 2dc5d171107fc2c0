// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::coding {

constexpr int max_packet_bytes = 4096;
constexpr int packet_crc_bytes = 4;

//! A channel code at one rate. The values are those of the frame header.
enum class code_id {
    none,
    half,
    two_thirds,
    three_quarters,
    ldpc_fifth,
    ldpc_third,
    ldpc_half,
    ldpc_two_thirds,
    ldpc_three_quarters,
    ldpc_five_sixths,
    ldpc_eleven_twelfths
};
constexpr int code_count = 11;
constexpr int format_1_codes = 4;       //!< The first ones, which are not LDPC.
constexpr int format_1_modulations = 4; //!< Up to 64-QAM, as in format 2.

const std::vector<std::string>& fec_names();
//! In the order of code_id.
const std::vector<std::string>& code_rate_names();

//! How a packet's bits become symbols: a modulation and coding scheme.
struct transport_format {
    int modulation = 1; //!< A position in dsp::modulation_names().
    code_id code = code_id::half;

    //! Throws, naming the setting, if there is no such format.
    static transport_format parse(const std::string& modulation,
                                  const std::string& code_rate,
                                  const std::string& fec);

    bool is_ldpc() const { return int(code) >= format_1_codes; }
    //! Data bits and bits sent.
    std::pair<int, int> rate() const;
    int symbol_bits() const;
    //! Bits on the air for a packet of this many bytes, with its CRC and tail.
    int coded_bits(int packet_bytes) const;
    int symbols(int packet_bytes) const
    {
        return ceil_div(coded_bits(packet_bytes), symbol_bits());
    }
    //! Data bits per symbol.
    double efficiency() const;
    //! The symbol SINR at which about one 500-byte packet in twenty fails.
    double required_sinr_db() const;
    //! An error variance so far under what a packet needs that less would not help it.
    float safe_variance() const;

    bool operator==(const transport_format& other) const
    {
        return modulation == other.modulation && code == other.code;
    }
};

} // namespace gr::stcdma::coding
