// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief OFDM demodulation: drops the cyclic prefix or overlap-adds the zero padding, and
 * applies a unitary FFT.
 *
 * Inputs:
 * - `in`: Blocks of tones + guard_length chips from frame_synchronizer, one port per
 *   receive antenna.
 *
 * Outputs:
 * - `out`: Blocks of `tones` subcarriers.
 *
 * Items on each port, in a burst of the air preset: 8960 in and 8192 out for mcbs.
 */
class STCDMA_API multicarrier_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multicarrier_demodulator>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
