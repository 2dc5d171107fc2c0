// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief OFDM modulation: a unitary inverse FFT, with a cyclic prefix or zero padding.
 *
 * Inputs:
 * - `in`: Blocks of `tones` subcarriers from block_spreader, one port per transmit
 *   antenna.
 *
 * Outputs:
 * - `out`: Blocks of tones + guard_length chips.
 *
 * Items on each port, in a burst of the air preset: 8192 in and 8960 out for mcbs.
 */
class STCDMA_API multicarrier_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multicarrier_modulator>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
