// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::dsp {

//! A sliding window over several antennas' samples, addressed by their place in the
//! stream.
class sample_buffer
{
public:
    //! The stream is preceded by `history` zeros.
    sample_buffer(int antennas, int capacity, int history)
        : d_samples(antennas, capacity), d_first(-history)
    {
    }

    //! Appends as many as fit, with zero for any that is not finite. Null `in` appends
    //! zeros.
    int push(const cf* const* in, int count);

    //! Empties it. The next sample pushed has this place.
    void reset(int64_t position) { d_first = d_needed = d_end = position; }

    //! Conjugates the samples that it holds and all later ones, or stops doing so.
    void flip_spectrum();
    bool flipped() const { return d_flipped; }

    //! Allows the samples before this one to be dropped.
    void release(int64_t position) { d_needed = position; }

    const cf* at(int antenna, int64_t position) const
    {
        return d_samples[antenna] + (position - d_first);
    }
    const cf* const* rows() const { return d_samples.rows(); } //!< From begin() on.
    int64_t begin() const { return d_first; }
    int64_t end() const { return d_end; }
    int antennas() const { return d_samples.count(); }

private:
    planes d_samples;
    int64_t d_first;
    int64_t d_needed = d_first;
    int64_t d_end = 0;
    bool d_flipped = false;
};

} // namespace gr::stcdma::dsp
