// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Undoes block_spreader, for all codes at once.
 *
 * Inputs:
 * - `in`: Chips (mcbs: tones of each antenna).
 *
 * Outputs:
 * - `out`: Symbols, as block_spreader takes them.
 */
class STCDMA_API block_despreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_despreader>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
