// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::stcdma::dsp {

/*!
 * Time-reversal Alamouti coding with zero padding (Leus et al. 2004, (3); Petré et al.
 * 2002, (2)). Two blocks of chips become two padded blocks on each antenna. `second` may
 * be null.
 */
void zp_alamouti_encode(
    const cf* chips, cf* first, cf* second, int block_length, int guard_length);

/*!
 * Conjugates and reverses the second of two received blocks (Petré et al. 2002, (4)). On
 * each tone the pair is then Y1 = H1 X1 + H2 X2 and Y2 = conj(H2) X1 - conj(H1) X2.
 */
void zp_alamouti_decode(const cf* received,
                        cf* decoded,
                        int block_length,
                        int guard_length);

/*!
 * A channel from two transmit antennas, seen on each tone, and its Alamouti combiner.
 * Taps are laid out [receive antenna][transmit antenna][delay].
 */
class alamouti_channel
{
public:
    alamouti_channel(int tones, int rx_antennas);

    void set_taps(const cf* taps, int tap_count);

    /*!
     * Z = H^H Y for the decoded pair of blocks at `offset` in each antenna's tones.
     * Without noise each block of Z is gain() times the block that was sent.
     */
    void combine(const cf* const* received, int offset, cf* combined) const;

    //! Multiplies what the combiner gives by a weight on each tone, until set_taps().
    void weigh(const float* weights);

    //! From a decoded pair of blocks in time to two blocks of chips, through the combiner
    //! and unnormalised DFTs.
    void
    equalize_pair(const cf* const* received, int offset, int block_length, cf* chips);

    /*!
     * The weights 1 / (prior gain + noise), divided by their mean effect g so that the
     * equalizer is unbiased. Returns the error variance 1 / g - prior. A zero channel
     * gives zero weights and no_information.
     */
    static float
    mmse_weights(const float* gain, int tones, float prior, float noise, float* weights);

    //! The weights 1 / gain, zero on a null. Returns the error variance.
    static float zf_weights(const float* gain, int tones, float noise, float* weights);

    //! The sum of |H|^2 over the links, on each tone.
    const float* gain() const { return d_gain.data(); }
    int tones() const { return d_fft.size(); }

private:
    fft d_fft;
    planes d_response;
    planes d_spectra;
    cvec d_combined;
    fvec d_gain;
};

} // namespace gr::stcdma::dsp
