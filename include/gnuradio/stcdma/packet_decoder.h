// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Demaps, decodes and checks the packets of each frame.
 *
 * When a CRC fails, it runs the iterative receiver's further passes on the slots
 * concerned.
 *
 * Inputs:
 * - `in`: Symbols of all data codes, with the tags of the blocks before.
 *
 * Outputs:
 * - `packets` (message): PDUs whose CRC held.
 * - `status` (message): Each frame's packet counts.
 * - `symbols` (message): Some of the user's symbols in each frame, for a constellation
 *   display.
 */
class STCDMA_API packet_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_decoder>;

    /*!
     * \param config The link_config, which holds the dimensions.
     * \param user The user whose packets are decoded, from 0, or -1 for all.
     */
    static sptr make(const link_config& config, int user = -1);
};

} // namespace gr::stcdma
