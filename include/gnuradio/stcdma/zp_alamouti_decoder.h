// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Conjugates and reverses the second block of each received pair.
 *
 * It needs no channel knowledge. The equalizer that follows separates the two blocks.
 *
 * Inputs:
 * - `in`: Padded blocks.
 *
 * Outputs:
 * - `out`: Decoded pairs.
 */
class STCDMA_API zp_alamouti_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<zp_alamouti_decoder>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
