// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Spreads each block of mcbs symbols over all subcarriers, and adds the pilot.
 *
 * This gives every symbol the frequency diversity of the whole band.
 *
 * Inputs:
 * - `in`: Symbols from packet_framer, two blocks of block_length for each data code in
 *   turn.
 *
 * Outputs:
 * - `out`: Two blocks of `tones` subcarriers for every code, idle codes included.
 *
 * Items on each port, in a burst of the air preset: 7560 in and 8192 out for mcbs.
 */
class STCDMA_API linear_precoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<linear_precoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
