// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Time-reversal Alamouti coding of pairs of blocks, with zero padding.
 *
 * Inputs:
 * - `in`: Chips.
 *
 * Outputs:
 * - `out`: Padded blocks for each antenna.
 */
class STCDMA_API zp_alamouti_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<zp_alamouti_encoder>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
