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
 * - `in`: Chips.
 * - `channel` (message): A report from feedback_reporter, or a dictionary with taps and
 *   noise_variance.
 *
 * Outputs:
 * - `out`: Prefixed blocks, whose summed power is that of the chips.
 */
class STCDMA_API jtrd_precoder : virtual public gr::block, virtual public channel_input
{
public:
    using sptr = std::shared_ptr<jtrd_precoder>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
