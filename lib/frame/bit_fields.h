// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

// Fields of any width, most significant bit first.

namespace gr::stcdma::frame {

class bit_writer
{
public:
    void put(int width, int value)
    {
        for (int bit = width - 1; bit >= 0; bit--, d_bits++) {
            if (d_bits % 8 == 0) {
                d_bytes.push_back(0);
            }
            d_bytes.back() |= (value >> bit & 1) << (7 - d_bits % 8);
        }
    }

    //! An exponential Golomb code of this order, in which small values are short.
    void put_count(int order, int value)
    {
        const int shifted = value + (1 << order);
        const int width = bit_width(shifted);
        put(width - order - 1, 0);
        put(width, shifted);
    }

    static int bit_width(int value) { return value > 0 ? 32 - __builtin_clz(value) : 0; }

    int bits() const { return d_bits; }
    const bytes& data() const { return d_bytes; }

private:
    bytes d_bytes;
    int d_bits = 0;
};

//! Beyond the end it reads zeros, and is no longer good().
class bit_reader
{
public:
    explicit bit_reader(const bytes& data) : d_bytes(data) {}

    int take(int width)
    {
        int value = 0;
        for (int i = 0; i < width; i++, d_bits++) {
            d_good = d_good && d_bits / 8 < d_bytes.size();
            value =
                value << 1 | (d_good ? d_bytes[d_bits / 8] >> (7 - d_bits % 8) & 1 : 0);
        }
        return value;
    }

    int take_count(int order)
    {
        constexpr int widest = 16;
        int width = order;
        while (take(1) == 0 && d_good) {
            d_good = ++width < widest;
        }
        return (1 << width | take(width)) - (1 << order);
    }

    bool good() const { return d_good; }

private:
    const bytes& d_bytes;
    size_t d_bits = 0;
    bool d_good = true;
};

} // namespace gr::stcdma::frame
