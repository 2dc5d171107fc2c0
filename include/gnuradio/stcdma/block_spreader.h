// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Spreads whole blocks of symbols with scrambled Walsh-Hadamard codes.
 *
 * Block spreading keeps the codes orthogonal in multipath. For scbt it adds the pilot on
 * code 0. For mcbs it spreads the subcarriers of every code, on each transmit antenna.
 *
 * Inputs:
 * - `in`: scbt: symbols from packet_framer, two blocks for each code in turn. mcbs:
 *   subcarriers from tone_alamouti_encoder, one port per antenna.
 *
 * Outputs:
 * - `out`: Chips: spreading_factor values for each symbol of one code, summed over the
 *   codes.
 *
 * Items on each port, in a burst of the air preset: 6960 in and 7424 out for scbt; 8192
 * in and 8192 out for mcbs.
 */
class STCDMA_API block_spreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_spreader>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
