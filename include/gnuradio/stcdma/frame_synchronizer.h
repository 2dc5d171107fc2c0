// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Finds frames, reads their headers, and follows carrier and clock.
 *
 * It removes DC, applies the matched filter and places the block window. Nothing
 * between frames is passed on.
 *
 * Inputs:
 * - `in`: Two samples per chip, at any scale.
 *
 * Outputs:
 * - `out`: The chips of each slot, with `frame` and `slot` tags on port 0.
 * - `frames` (message): Each frame's measurements and channel, and the counters.
 */
class STCDMA_API frame_synchronizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_synchronizer>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
