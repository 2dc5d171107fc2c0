// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alamouti.h"
#include "link/channel_code.h"

namespace gr::stcdma::link {

//! A header block on the air: rate 1/2, repeated over four times, scrambled QPSK, one
//! Alamouti pair.
class header_modem
{
public:
    header_modem(int cell, int rx_antennas);

    //! header_block_chips on each antenna.
    void modulate(const uint8_t* block, cf* const* antennas);

    //! The most likely bytes, whose CRC the caller checks.
    void demodulate(const cf* const* antennas,
                    const dsp::channel_estimate& channel,
                    uint8_t* block);

private:
    channel_code d_code;
    cvec d_scrambler;
    dsp::alamouti_channel d_channel;
    planes d_decoded;
    cvec d_chips;
    bytes d_coded;
    fvec d_weights, d_llrs;
};

} // namespace gr::stcdma::link
