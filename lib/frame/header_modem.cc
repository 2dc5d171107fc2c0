// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_modem.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::frame {

namespace {
constexpr int tones = header_block_chips / 2;
constexpr int block_length = tones - header_sounding.guard;
constexpr int symbols = 2 * block_length;
constexpr int coded_bits = 2 * (8 * header_block_bytes + 6);
} // namespace

header_modem::header_modem(int cell, int rx_antennas)
    : d_code(header_block_bytes), d_scrambler(symbols), d_channel(tones, rx_antennas),
      d_decoded(rx_antennas, header_block_chips), d_chips(symbols),
      d_coded(size_t(2) * symbols), d_weights(tones), d_llrs(coded_bits)
{
    dsp::gold_code(cell, dsp::code_use::header).read(0, d_scrambler.data(), symbols);
}

void header_modem::modulate(const uint8_t* block, cf* const* antennas)
{
    d_code.encode(block, header_block_bytes, {}, d_coded.data());
    for (size_t i = coded_bits; i < d_coded.size(); i++) {
        d_coded[i] = d_coded[i - coded_bits];
    }
    dsp::map_symbols(d_coded.data(), d_chips.data(), symbols, 2);
    dsp::multiply(d_chips.data(), d_chips.data(), d_scrambler.data(), symbols);
    dsp::zp_alamouti_encode(d_chips.data(), antennas[0], antennas[1], block_length,
                            header_sounding.guard);
}

void header_modem::demodulate(const cf* const* antennas,
                              const dsp::channel_estimate& channel,
                              uint8_t* block)
{
    for (int r = 0; r < d_decoded.count(); r++) {
        dsp::zp_alamouti_decode(antennas[r], d_decoded[r], block_length,
                                header_sounding.guard);
    }
    d_channel.set_taps(channel.taps.data(), channel.tap_count);
    dsp::alamouti_channel::mmse_weights(d_channel.gain(), tones, 1, channel.noise,
                                        d_weights.data());
    d_channel.weigh(d_weights.data());
    d_channel.equalize_pair(d_decoded.rows(), 0, block_length, d_chips.data());
    dsp::multiply_conjugate(d_chips.data(), d_chips.data(), d_scrambler.data(), symbols);
    std::fill(d_llrs.begin(), d_llrs.end(), 0.0F);
    for (int first = 0; first < 2 * symbols; first += coded_bits) {
        for (int i = 0; i < std::min(coded_bits, 2 * symbols - first); i++) {
            d_llrs[i] += floats(d_chips.data())[first + i];
        }
    }
    d_code.decode(d_llrs.data(), header_block_bytes, {}, block);
}

} // namespace gr::stcdma::frame
