// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Maps the spatial streams of hsdpa onto the antennas, and adds each antenna's
 * pilot.
 *
 * Inputs:
 * - `in`: Chips from spreader, one port per stream.
 *
 * Outputs:
 * - `out`: One port per transmit antenna. Each burst is followed by guard_length zeros.
 *
 * Items on each port, in a burst of the air preset: 8160 in and 8192 out for hsdpa.
 */
class STCDMA_API stream_precoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stream_precoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
