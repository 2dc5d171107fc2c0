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

} // namespace gr::stcdma::coding
