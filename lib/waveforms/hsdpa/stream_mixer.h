// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/slot.h"

#include <array>

namespace gr::stcdma::waveforms {

//! A 2 x 2 matrix, by rows.
using matrix2 = std::array<cd, 4>;

/*!
 * The map from streams to antennas. Weights 0 to 3 are those of D-TxAA (3GPP TS 25.214,
 * 9), with w2 = (1+j)/2, (1-j)/2, (-1+j)/2 and (-1-j)/2. Weight -1 gives each stream its
 * own antenna, or a single stream both. A single stream takes the power of two.
 */
matrix2 stream_weights(int weight, int streams);

//! The pilot of each antenna: its own symbols on channelisation code 0.
class antenna_pilots
{
public:
    explicit antenna_pilots(const dimensions& dims);

    //! block_length chips, which are zero when the configuration has no pilot.
    void chips(int antenna, cf* out, uint64_t slot);

private:
    int d_groups;
    std::vector<dsp::spreading> d_spreading;
};

//! Weighs two streams of chips onto the antennas, adds the pilots and ends the slot with
//! its guard.
class stream_mixer
{
public:
    explicit stream_mixer(const dimensions& dims) : d_dims(dims), d_pilots(dims) {}
    void mix(const cf* const* streams, cf* const* antennas, const slot_info& slot);

private:
    dimensions d_dims;
    antenna_pilots d_pilots;
};

} // namespace gr::stcdma::waveforms
