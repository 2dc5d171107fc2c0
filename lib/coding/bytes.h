// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <boost/endian/conversion.hpp>
#include <zlib.h>

#include <cstring>

namespace gr::stcdma::coding {

//! The CRC-32 of IEEE 802.3. `so_far` is the CRC of what came before.
inline uint32_t crc32(const uint8_t* data, size_t size, uint32_t so_far = 0)
{
    return uint32_t(::crc32_z(so_far, data, size));
}

inline uint64_t read_little_endian(const uint8_t* at, int count)
{
    uint64_t value = 0;
    std::memcpy(&value, at, count);
    return boost::endian::little_to_native(value);
}

inline void write_little_endian(uint8_t* at, int count, uint64_t value)
{
    boost::endian::native_to_little_inplace(value);
    std::memcpy(at, &value, count);
}

//! Between `size` bytes, most significant bit first, and bits that are stored one per
//! byte.
inline void pack_bits(const uint8_t* bits, uint8_t* data, int size)
{
    for (int i = 0; i < size; i++) {
        data[i] =
            uint8_t(read_little_endian(bits + 8 * i, 8) * 0x8040201008040201U >> 56U);
    }
}

inline void unpack_bits(const uint8_t* data, uint8_t* bits, int size)
{
    for (int i = 0; i < size; i++) {
        write_little_endian(bits + 8 * i, 8,
                            data[i] * 0x8040201008040201U >> 7U & 0x0101010101010101U);
    }
}

} // namespace gr::stcdma::coding
