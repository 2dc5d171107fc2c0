// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Weighs hsdpa's streams onto the antennas, and adds each antenna's pilot.
 *
 * Inputs:
 * - `in`: Chips of each stream.
 *
 * Outputs:
 * - `out`: Bursts that end in a guard.
 */
class STCDMA_API stream_precoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stream_precoder>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
