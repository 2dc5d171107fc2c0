// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Makes frames: adds the preamble, the header and the channel soundings to a
 * waveform's slots.
 *
 * Inputs:
 * - `in`: Chips from the waveform's last block, one port per transmit antenna, with the
 *   `frame` tags of packet_framer.
 *
 * Outputs:
 * - `out`: Whole frames at one sample per chip, for pulse_shaper.
 *
 * Items on each port: a slot's burst_chips() in, and as many out with a sounding of 304
 * after them. Each frame also gains its preamble and header.
 */
class STCDMA_API frame_builder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_builder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param lead_in Silence before each frame, for radios that distort the start of a
     *     burst. In chips.
     */
    static sptr make(const link_config& config, int lead_in = 0);
};

} // namespace gr::stcdma
