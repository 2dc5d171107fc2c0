// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Root-raised-cosine interpolation to two samples per chip.
 *
 * The roll-off is 0.22. Chips of unit power give an RMS of 0.2, and I and Q are limited
 * to 0.7.
 *
 * Inputs:
 * - `in`: Chips from frame_builder, one port per transmit antenna.
 *
 * Outputs:
 * - `out`: Samples. Port 0 has a `burst_len` tag with each frame's length.
 *
 * Items on each port: two samples out for each chip in.
 */
class STCDMA_API pulse_shaper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pulse_shaper>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
