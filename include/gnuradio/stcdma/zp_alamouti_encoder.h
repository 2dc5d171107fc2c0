// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Time-reversal Alamouti space-time coding of pairs of blocks, with zero padding.
 *
 * Inputs:
 * - `in`: Chips from spreader or block_spreader, in blocks of block_length.
 *
 * Outputs:
 * - `out`: One port per transmit antenna. Each block is followed by guard_length zeros.
 *
 * Items on each port, in a burst of the air preset: 8064 in and 8400 out for ds; 7424 in
 * and 8192 out for scbt.
 */
class STCDMA_API zp_alamouti_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<zp_alamouti_encoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
