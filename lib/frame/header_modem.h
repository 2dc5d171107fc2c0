// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/convolutional_code.h"
#include "dsp/alamouti.h"
#include "frame/header_codec.h"

namespace gr::stcdma::frame {

//! A header block on the air: rate 1/2, repeated over four times, scrambled QPSK, one
//! Alamouti pair.
class header_modem
{
public:
    header_modem(int cell, int rx_antennas);

    //! From header_block_bytes to header_block_chips on each transmit antenna.
    void modulate(const uint8_t* block, cf* const* antennas);

    //! From header_block_chips on each receive antenna to the most likely bytes, whose
    //! CRC the caller checks.
    void demodulate(const cf* const* antennas,
                    const dsp::channel_estimate& channel,
                    uint8_t* block);

private:
    coding::convolutional_code d_code;
    cvec d_scrambler;
    dsp::alamouti_channel d_channel;
    planes d_decoded;
    cvec d_chips;
    bytes d_coded;
    fvec d_weights, d_llrs;
};

} // namespace gr::stcdma::frame
