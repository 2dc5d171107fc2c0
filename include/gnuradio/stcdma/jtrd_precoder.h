// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Space-time block coding with MMSE pre-equalization (Tomeba et al. 2007).
 *
 * A new channel takes effect at the next frame, or on a plain stream at the next burst.
 * One that packet_framer put in the frame's tag comes first. With none, it sends the
 * plain block code.
 *
 * Inputs:
 * - `in`: Chips from spreader.
 * - `channel` (message): A report from feedback_reporter, or a dictionary with `taps` and
 *   `noise_variance`.
 *
 * Outputs:
 * - `out`: Blocks with a cyclic prefix, one port per transmit antenna. Their summed power
 *   is the input's.
 *
 * Items on each port, in a burst of the air preset: 8192 in and 8960 out for jtrd.
 */
class STCDMA_API jtrd_precoder : virtual public gr::block, virtual public channel_input
{
public:
    using sptr = std::shared_ptr<jtrd_precoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
