// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Conjugates and time-reverses the second block of each received Alamouti pair.
 *
 * It needs no channel knowledge. The equalizer that follows separates the two blocks.
 *
 * Inputs:
 * - `in`: Received chips from frame_synchronizer, one port per antenna, in blocks of
 *   block_length + guard_length.
 *
 * Outputs:
 * - `out`: As many chips, for per_tone_equalizer or chip_equalizer.
 *
 * Items on each port, in a burst of the air preset: 8400 in and 8400 out for ds; 8192 in
 * and 8192 out for scbt.
 */
class STCDMA_API zp_alamouti_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<zp_alamouti_decoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
