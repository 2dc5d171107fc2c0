// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/random.h"

#include <boost/random/normal_distribution.hpp>

namespace gr::stcdma::dsp {

cf random_source::gaussian()
{
    cf value;
    add_noise(&value, 1, 1);
    return value;
}

void random_source::add_noise(cf* values, int count, float variance)
{
    boost::random::normal_distribution<float> normal(0, std::sqrt(variance / 2));
    float* x = floats(values);
    for (int i = 0; variance > 0 && i < 2 * count; i++) {
        x[i] += normal(*this);
    }
}

void random_source::fill_bits(uint8_t* bits, int count)
{
    uint64_t word = 0;
    for (int i = 0; i < count; i++) {
        word = i % 64 == 0 ? (*this)() : word >> 1U;
        bits[i] = word & 1U;
    }
}

} // namespace gr::stcdma::dsp
