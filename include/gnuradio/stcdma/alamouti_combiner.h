// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Maximum-ratio combines the antennas and symbol periods of mcbs on each
 * subcarrier.
 *
 * The channel is estimated from the pilot, unless one is given.
 *
 * Inputs:
 * - `in`: Subcarriers from block_despreader, one port per receive antenna.
 * - `channel` (message): The known channel: a dictionary with `taps` and
 *   `noise_variance`, as for set_channel().
 *
 * Outputs:
 * - `out`: Combined subcarriers of the pilot and the data codes, for block_equalizer.
 *   Each burst has `tone_gain` and `noise_variance` tags.
 *
 * Items on each port, in a burst of the air preset: 8192 in and 8192 out for mcbs.
 */
class STCDMA_API alamouti_combiner : virtual public gr::block,
                                     virtual public channel_input
{
public:
    using sptr = std::shared_ptr<alamouti_combiner>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param passes Further passes that packet_decoder may run after a failed CRC, 0 to
     *     16.
     */
    static sptr make(const link_config& config, int passes = 4);
};

} // namespace gr::stcdma
