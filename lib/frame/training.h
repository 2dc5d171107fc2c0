// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"

// The known parts of a frame. Each has a flat spectrum, and each further antenna sends
// the first one's signal with a cyclic delay, which makes them orthogonal.

namespace gr::stcdma::frame {

class preamble_sequence
{
public:
    explicit preamble_sequence(int cell);

    //! Writes preamble_chips to each of two antennas.
    void write(cf* const* antennas) const;

private:
    cvec d_period;
};

class sounding_sequences
{
public:
    sounding_sequences(int cell, const sounding_shape& shape);

    //! Writes shape().chips() to each of shape().antennas. `index` counts a frame's
    //! soundings from 0.
    void write(int index, cf* const* antennas) const;

    //! Adds the period of each antenna, without prefix or guard.
    void append_period(int index, cvec& chips) const;

    //! The first antenna's shape().tones values, of unit magnitude.
    const cf* spectrum(int index) const { return d_spectra[variant(index)]; }
    const sounding_shape& shape() const { return d_shape; }

private:
    // Soundings differ, so that a receiver that has lost samples cannot take one for
    // another.
    static constexpr int variants = 16;
    static int variant(int index)
    {
        return index == 0 ? 0 : 1 + (index - 1) % (variants - 1);
    }
    //! Where in the period an antenna starts.
    int shift_of(int antenna) const
    {
        return (d_shape.tones - antenna * d_shape.part()) % d_shape.tones;
    }

    sounding_shape d_shape;
    planes d_spectra, d_chips;
};

} // namespace gr::stcdma::frame
