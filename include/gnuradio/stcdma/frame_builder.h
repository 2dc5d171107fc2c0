// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Puts the preamble, header and soundings around a waveform's slots.
 *
 * Inputs:
 * - `in`: Chips of each antenna.
 *
 * Outputs:
 * - `out`: Whole frames, one sample per chip.
 */
class STCDMA_API frame_builder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_builder>;

    /*!
     * \param config The link_config, which holds the dimensions.
     * \param lead_in Silence before each frame, for radios that distort the start of a
     *     burst. In chips.
     */
    static sptr make(const link_config& config, int lead_in = 0);
};

} // namespace gr::stcdma
