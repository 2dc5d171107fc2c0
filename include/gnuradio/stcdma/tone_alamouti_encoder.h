// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Alamouti space-time coding on each subcarrier.
 *
 * A single antenna sends what the first of two would.
 *
 * Inputs:
 * - `in`: Subcarriers from linear_precoder.
 *
 * Outputs:
 * - `out`: One port per transmit antenna: the first symbol period of every code, and then
 *   the second.
 *
 * Items on each port, in a burst of the air preset: 8192 in and 8192 out for mcbs.
 */
class STCDMA_API tone_alamouti_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<tone_alamouti_encoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
