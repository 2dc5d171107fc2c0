// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::dsp {

//! A seeded generator (SplitMix64) whose output is the same on every platform.
class random_source
{
public:
    using result_type = uint64_t;

    //! Different streams of one seed are independent.
    explicit random_source(uint64_t seed, uint64_t stream = 0)
        : d_state(mix(mix(seed) + stream))
    {
    }

    static constexpr uint64_t min() { return 0; }
    static constexpr uint64_t max() { return UINT64_MAX; }
    uint64_t operator()() { return mix(d_state += 0x9E3779B97F4A7C15U); }

    //! From 0 up to 1.
    double uniform() { return double((*this)() >> 11U) * 0x1p-53; }

    //! Circular complex Gaussian of unit variance.
    cf gaussian();
    void add_noise(cf* values, int count, float variance);

    //! One bit per byte.
    void fill_bits(uint8_t* bits, int count);

private:
    static uint64_t mix(uint64_t z)
    {
        z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
        z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
        return z ^ (z >> 31U);
    }

    uint64_t d_state;
};

} // namespace gr::stcdma::dsp
