// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Spreads blocks of symbols with scrambled Walsh-Hadamard codes.
 *
 * For scbt it adds the pilot on code 0. For mcbs it spreads the tones of every code, on
 * each antenna.
 *
 * Inputs:
 * - `in`: For each code in turn, a pair of blocks (mcbs: one block of tones).
 *
 * Outputs:
 * - `out`: spreading_factor times that many chips.
 */
class STCDMA_API block_spreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_spreader>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
