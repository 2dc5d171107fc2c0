// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Separates all the codes that block_spreader summed.
 *
 * Inputs:
 * - `in`: scbt: equalized chips from per_tone_equalizer. mcbs: subcarriers from
 *   multicarrier_demodulator, one port per receive antenna.
 *
 * Outputs:
 * - `out`: Symbols of every code, in the order that block_spreader takes them.
 *
 * Items on each port, in a burst of the air preset: 7424 in and 6960 out for scbt; 8192
 * in and 8192 out for mcbs.
 */
class STCDMA_API block_despreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_despreader>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
