// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Alamouti coding of each tone.
 *
 * A single antenna sends what the first of two would.
 *
 * Inputs:
 * - `in`: From linear_precoder.
 *
 * Outputs:
 * - `out`: The first time slot of every code, then the second.
 */
class STCDMA_API tone_alamouti_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<tone_alamouti_encoder>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
