// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/jtrd/orthogonal_design.h"
#include "waveforms/slot.h"

namespace gr::stcdma::waveforms {

/*!
 * Frequency-domain STBC-JTRD encoding (Tomeba et al. 2007, (5) to (7), (21)). The power
 * over all antennas equals that of the chips. Until it has a channel, it sends the plain
 * block code.
 */
class jtrd_encoder
{
public:
    explicit jtrd_encoder(const dimensions& dims);

    /*!
     * Sets the MMSE weights for chips of this variance. The estimate's error counts as
     * noise, since it turns signal into cross-talk. A zero channel leaves the plain block
     * code.
     */
    void set_channel(const dsp::channel_estimate& channel, float chip_variance);
    void clear_channel();
    //! One or the other, for the load of this slot. `channel` may be null.
    void precode_for(const dsp::channel_estimate* channel, const slot_info& slot);

    //! One slot. In each codeword, inputs() blocks of chips become periods() prefixed
    //! blocks on each antenna.
    void encode(const cf* chips, cf* const* antennas);

    //! The signal to interference and noise ratio after despreading one code of unit
    //! power, by (31).
    double predicted_sinr(double noise) const;

    //! From a chip to the decoder's output.
    double mean_gain() const;

private:
    void encode_word(const cf* chips, cf* const* antennas, int first_block);

    dimensions d_dims;
    orthogonal_design d_design;
    dsp::fft d_fft;
    planes
        d_weights; // Conjugated and normalised, as [receive antenna][transmit antenna].
    fvec d_gain;   // From the chips to the decoder's output, on each tone.
    float d_chip_variance = 1;
    planes d_spectra; // Of each input, then their conjugates.
    cvec d_work;
};

//! Time-domain decoding (17): sums and reversals, with no channel knowledge.
class jtrd_combiner
{
public:
    jtrd_combiner(int antennas, int block_length, int guard_length);
    void decode(const cf* const* antennas, cf* chips, int words);

private:
    orthogonal_design d_design;
    int d_length;
    int d_guard;
    cvec d_reversed;
};

} // namespace gr::stcdma::waveforms
