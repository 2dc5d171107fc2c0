// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/packet_codec.h"

#include "dsp/constellation.h"
#include "link/bytes.h"

#include <algorithm>

namespace gr::stcdma::link {

namespace {
constexpr int crc_bytes = 4;
constexpr int whitening_period = dsp::gold_period / 8;
constexpr int max_bytes = max_packet_bytes + crc_bytes;
} // namespace

packet_codec::packet_codec(int cell)
    : d_code(max_bytes), d_whitening(size_t(2) * whitening_period), d_data(max_bytes),
      d_plain(max_bytes), d_coded(16 * max_bytes + 32)
{
    const dsp::gold_code code(cell, dsp::code_use::whitening);
    for (int bit = 0; bit < 16 * whitening_period; bit++) {
        d_whitening[bit / 8] |= code[bit].real() < 0 ? 0x80U >> unsigned(bit % 8) : 0;
    }
}

void packet_codec::whiten(const uint8_t* in,
                          uint8_t* out,
                          int size,
                          const packet_place& place,
                          int sequence) const
{
    // Equal packets on different codes must differ on the air, or their peaks would add
    // up.
    const int start = (151 * (2 * place.first_code + place.stream) + place.first_symbol +
                       7 * sequence) %
                      whitening_period;
    std::transform(in, in + size, d_whitening.begin() + start, out, std::bit_xor<>());
}

void packet_codec::encode(const uint8_t* packet,
                          const packet_place& place,
                          int sequence,
                          cf* symbols)
{
    const int size = place.packet_bytes;
    std::copy_n(packet, size, d_plain.begin());
    write_little_endian(&d_plain[size], crc_bytes, crc32(packet, size));
    modulate(place, sequence, symbols);
}

void packet_codec::reencode(const decoded_word& word,
                            const packet_place& place,
                            int sequence,
                            cf* symbols)
{
    std::copy(word.data.begin(), word.data.end(), d_plain.begin());
    write_little_endian(&d_plain[place.packet_bytes], crc_bytes, word.crc);
    modulate(place, sequence, symbols);
}

void packet_codec::modulate(const packet_place& place, int sequence, cf* symbols)
{
    const int size = place.packet_bytes + crc_bytes;
    whiten(d_plain.data(), d_data.data(), size, place, sequence);
    const int bits =
        d_code.encode(d_data.data(), size, place.format.rate, d_coded.data());
    std::fill_n(d_coded.begin() + bits, place.format.symbol_bits(), 0);
    dsp::map_symbols(d_coded.data(), symbols, place.symbols, place.format.symbol_bits());
}

void packet_codec::decode(const float* llrs,
                          const packet_place& place,
                          int sequence,
                          decoded_word& word)
{
    const int size = place.packet_bytes;
    d_code.decode(llrs, size + crc_bytes, place.format.rate, d_data.data());
    whiten(d_data.data(), d_plain.data(), size + crc_bytes, place, sequence);
    word.data.assign(d_plain.begin(), d_plain.begin() + size);
    word.crc = uint32_t(read_little_endian(&d_plain[size], crc_bytes));
    word.valid = word.crc == crc32(word.data.data(), size);
}

void packet_codec::fill(const packet_place& room, int sequence, cf* symbols)
{
    const int bits = room.format.symbol_bits();
    const int size = ceil_div(room.symbols * bits, 8);
    std::fill_n(d_plain.begin(), size, 0);
    whiten(d_plain.data(), d_data.data(), size, room, sequence);
    d_code.encode(d_data.data(), size, code_rate::none, d_coded.data());
    dsp::map_symbols(d_coded.data(), symbols, room.symbols, bits);
}

} // namespace gr::stcdma::link
