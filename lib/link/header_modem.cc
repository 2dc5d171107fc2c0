// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/header_modem.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::link {

namespace {
constexpr int tones = header_block_chips / 2;
constexpr int block_length = tones - guard_chips;
constexpr int symbols = 2 * block_length;
constexpr int coded_bits = 2 * (8 * header_block_bytes + 6);
} // namespace

header_modem::header_modem(int cell, int rx_antennas)
    : d_code(header_block_bytes), d_scrambler(symbols), d_fft(tones),
      d_channel(tones, rx_antennas), d_tones(rx_antennas, header_block_chips),
      d_work(2, header_block_chips), d_coded(size_t(2) * symbols), d_weights(tones),
      d_metrics(coded_bits)
{
    dsp::gold_code(cell, dsp::code_use::header).read(0, d_scrambler.data(), symbols);
}

void header_modem::modulate(const uint8_t* block, cf* const* antennas)
{
    d_code.encode(block, header_block_bytes, code_rate::half, d_coded.data());
    for (size_t i = coded_bits; i < d_coded.size(); i++) {
        d_coded[i] = d_coded[i - coded_bits];
    }
    dsp::map_symbols(d_coded.data(), d_work[0], symbols, 2);
    dsp::multiply(d_work[0], d_work[0], d_scrambler.data(), symbols);
    dsp::zp_alamouti_encode(d_work[0], antennas[0], antennas[1], block_length,
                            guard_chips);
}

void header_modem::demodulate(const cf* const* antennas,
                              const dsp::channel_estimate& channel,
                              uint8_t* block)
{
    for (int r = 0; r < d_tones.count(); r++) {
        dsp::zp_alamouti_decode(antennas[r], d_work[0], block_length, guard_chips);
        d_fft.forward(d_work[0], d_tones[r]);
        d_fft.forward(d_work[0] + tones, d_tones[r] + tones);
    }
    d_channel.set_taps(channel.taps.data(), channel.tap_count);
    d_channel.combine(d_tones.rows(), 0, d_work[0]);
    dsp::alamouti_channel::mmse_weights(d_channel.gain(), tones, 1, channel.noise,
                                        d_weights.data());
    for (int half = 0; half < 2; half++) {
        cf* combined = d_work[0] + half * tones;
        dsp::weigh(combined, combined, d_weights.data(), tones);
        d_fft.inverse(combined, d_work[1] + half * block_length);
    }
    dsp::multiply_conjugate(d_work[1], d_work[1], d_scrambler.data(), symbols);
    std::fill(d_metrics.begin(), d_metrics.end(), 0.0F);
    for (int i = 0; i < 2 * symbols; i++) {
        d_metrics[i % coded_bits] += floats(d_work[1])[i];
    }
    d_code.decode(d_metrics.data(), header_block_bytes, code_rate::half, block);
}

} // namespace gr::stcdma::link
