// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Spreads each block of symbols over the tones, and adds the pilot.
 *
 * Inputs:
 * - `in`: For each data code in turn, a pair of blocks.
 *
 * Outputs:
 * - `out`: For every code, idle ones too, a pair of blocks of tones.
 */
class STCDMA_API linear_precoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<linear_precoder>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
