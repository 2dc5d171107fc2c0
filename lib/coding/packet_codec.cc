// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/packet_codec.h"

#include "coding/bytes.h"
#include "dsp/codes.h"
#include "dsp/constellation.h"

namespace gr::stcdma::coding {

namespace {
constexpr int whitening_period = dsp::gold_period / 8;
constexpr int max_bytes = max_packet_bytes + packet_crc_bytes;
} // namespace

packet_codec::packet_codec(int cell)
    : d_convolutional(max_bytes), d_whitening(size_t(2) * whitening_period),
      d_data(max_bytes), d_plain(max_bytes), d_coded(41 * max_bytes)
{
    const dsp::gold_code code(cell, dsp::code_use::whitening);
    for (int bit = 0; bit < 16 * whitening_period; bit++) {
        d_whitening[bit / 8] |= code[bit].real() < 0 ? 0x80U >> unsigned(bit % 8) : 0;
    }
}

channel_code& packet_codec::code_for(const packet_coding& how)
{
    return how.format.is_ldpc() ? static_cast<channel_code&>(d_ldpc) : d_convolutional;
}

void packet_codec::whiten(const uint8_t* in,
                          uint8_t* out,
                          int size,
                          const packet_coding& how) const
{
    std::transform(in, in + size,
                   d_whitening.begin() + how.whitening_start % whitening_period, out,
                   std::bit_xor<>());
}

void packet_codec::encode(const uint8_t* packet, const packet_coding& how, cf* symbols)
{
    const int size = how.packet_bytes;
    std::copy_n(packet, size, d_plain.begin());
    write_little_endian(&d_plain[size], packet_crc_bytes, crc32(packet, size));
    modulate(how, symbols);
}

void packet_codec::feed_back(const decoded_word& word,
                             const packet_coding& how,
                             cf* means,
                             float* variances)
{
    if (!word.posterior.empty()) {
        dsp::expect_symbols(word.posterior.data(), 1.0F / llr_scale, how.symbols(),
                            how.format.symbol_bits(), means, variances);
        return;
    }
    std::copy(word.data.begin(), word.data.end(), d_plain.begin());
    write_little_endian(&d_plain[how.packet_bytes], packet_crc_bytes, word.crc);
    modulate(how, means);
    std::fill_n(variances, how.symbols(), 0.0F);
}

void packet_codec::modulate(const packet_coding& how, cf* symbols)
{
    const int size = how.packet_bytes + packet_crc_bytes;
    whiten(d_plain.data(), d_data.data(), size, how);
    const int bits =
        how.format.is_ldpc()
            ? d_ldpc.encode(d_data.data(), size, how.format, how.redundancy_version,
                            d_coded.data())
            : d_convolutional.encode(d_data.data(), size, how.format, d_coded.data());
    std::fill_n(d_coded.begin() + bits, how.format.symbol_bits(), 0);
    dsp::map_symbols(d_coded.data(), symbols, how.symbols(), how.format.symbol_bits());
}

int packet_codec::decode(const float* llrs,
                         const packet_coding& how,
                         decoded_word& word,
                         const ldpc_code::soft_buffer* earlier)
{
    const int size = how.packet_bytes;
    if (how.format.is_ldpc()) {
        const ldpc_code::soft_buffer none;
        d_ldpc.decode(llrs, size + packet_crc_bytes, how.format, how.redundancy_version,
                      earlier != nullptr ? *earlier : none, d_data.data());
    } else {
        d_convolutional.decode(llrs, size + packet_crc_bytes, how.format, d_data.data());
    }
    whiten(d_data.data(), d_plain.data(), size + packet_crc_bytes, how);
    word.data.assign(d_plain.begin(), d_plain.begin() + size);
    word.crc = uint32_t(read_little_endian(&d_plain[size], packet_crc_bytes));
    word.valid = word.crc == crc32(word.data.data(), size);
    word.posterior.clear();
    if (!word.valid) {
        code_for(how).posterior(word.posterior);
        if (earlier != nullptr) {
            word.received = d_ldpc.received();
        }
    }
    return code_for(how).work();
}

void packet_codec::fill(const packet_coding& how, cf* symbols, int count)
{
    const int bits = how.format.symbol_bits();
    const int size = ceil_div(count * bits, 8);
    std::fill_n(d_plain.begin(), size, 0);
    whiten(d_plain.data(), d_data.data(), size, how);
    d_convolutional.encode(d_data.data(), size, { 0, code_id::none }, d_coded.data());
    dsp::map_symbols(d_coded.data(), symbols, count, bits);
}

} // namespace gr::stcdma::coding
