// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Demaps and decodes the packets of each frame, and checks their CRCs.
 *
 * When a CRC fails, it runs the iterative receiver's further passes on the slots
 * concerned. It skips them, with one warning, if a block of yours has changed the
 * equalizer's symbols.
 *
 * Inputs:
 * - `in`: Symbols of all data codes from the waveform's last block, with the tags of the
 *   blocks before. A burst with a `noise_variance` tag must have unit gain. Without
 *   one, its gain and variance are estimated from the symbols.
 *
 * Outputs:
 * - `packets` (message): PDUs whose CRC held.
 * - `status` (message): Each frame's packet counts, for link_monitor.
 * - `symbols` (message): Some of the user's symbols in each frame, for a constellation
 *   display.
 *
 * Items: burst_symbols() in for each slot of a frame.
 */
class STCDMA_API packet_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_decoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param user The user whose packets are decoded, from 0, or -1 for all.
     * \param work_budget As for downlink_rx.
     */
    static sptr make(const link_config& config, int user = -1, double work_budget = 1);
};

} // namespace gr::stcdma
