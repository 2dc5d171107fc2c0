// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Detects frames, decodes their headers, and corrects carrier and clock offset.
 *
 * It removes DC, applies the matched filter, picks the chip timing and whitens
 * interference. Nothing between frames is passed on.
 *
 * Inputs:
 * - `in`: Samples from a radio or channel, one port per antenna, at two per chip and any
 *   scale.
 *
 * Outputs:
 * - `out`: The chips of each slot, for the waveform's first block. Port 0 has `frame` and
 *   `slot` tags, with the header and the channel estimate.
 * - `frames` (message): Each frame's SNR, CFO and channel, and the counters, for
 *   link_monitor and feedback_reporter.
 *
 * Items on each port: two samples in for each chip of a frame, and burst_chips() out for
 * each of its slots. Between frames nothing comes out.
 */
class STCDMA_API frame_synchronizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_synchronizer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param suppression Null, notch and blank interference. Turn it off only to see what
     *     that gains.
     */
    static sptr make(const link_config& config, bool suppression = true);
};

} // namespace gr::stcdma
