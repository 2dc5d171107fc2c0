// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/convolutional_code.h"
#include "coding/ldpc_code.h"

namespace gr::stcdma::coding {

//! The decoder's decision on a packet.
struct decoded_word {
    bytes data;
    uint32_t crc = 0;   //!< As decoded, never as computed from `data`.
    bool valid = false; //!< Whether it is the CRC of `data`.
    soft_bits
        posterior; //!< Of each coded bit, if it is not valid and the code gives them.
    //! All transmissions so far, if it is not valid and was decoded with earlier ones.
    ldpc_code::soft_buffer received;
};

//! All that decides a packet's symbols, apart from its bytes.
struct packet_coding {
    transport_format format;
    int packet_bytes;
    int whitening_start;        //!< Any byte of the endless whitening sequence.
    int redundancy_version = 0; //!< 0 to 3, with LDPC.

    int symbols() const { return format.symbols(packet_bytes); }
};

//! A packet's way to symbols and back: CRC-32, whitening, channel code and mapping.
class packet_codec
{
public:
    explicit packet_codec(int cell);

    void set_effort(effort level) { d_ldpc.set_effort(level); }
    //! Writes how.symbols() symbols.
    void encode(const uint8_t* packet, const packet_coding& how, cf* symbols);

    //! Takes an LLR for each bit of the packet's symbols. `earlier` is null unless
    //! the packet may be sent again, and empty the first time.
    //! Returns the work that it took, as channel_code counts it.
    int decode(const float* llrs,
               const packet_coding& how,
               decoded_word& word,
               const ldpc_code::soft_buffer* earlier = nullptr);

    /*!
     * Writes the mean and the variance of each symbol, as the decoder sees it, for an
     * equalizer. A word that failed its CRC keeps that CRC, so it fails again if the
     * equalizer only echoes it. A receiver must never feed back through encode(), which
     * would make any guess valid.
     */
    void feed_back(const decoded_word& word,
                   const packet_coding& how,
                   cf* means,
                   float* variances);

    static constexpr int max_filler_symbols = 4096;
    //! Writes `count` pseudo-random symbols, for the room that packets leave on their
    //! codes.
    void fill(const packet_coding& how, cf* symbols, int count);

private:
    void modulate(const packet_coding& how, cf* symbols); // From d_plain.
    void
    whiten(const uint8_t* in, uint8_t* out, int size, const packet_coding& how) const;

    channel_code& code_for(const packet_coding& how);

    convolutional_code d_convolutional;
    ldpc_code d_ldpc;
    bytes d_whitening; // Two periods, so that any run is contiguous.
    bytes d_data, d_plain, d_coded;
};

} // namespace gr::stcdma::coding
