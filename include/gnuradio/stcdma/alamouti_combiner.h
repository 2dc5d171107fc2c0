// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Combines the antennas and time slots of mcbs on each tone.
 *
 * The channel comes from the pilot, unless one is given.
 *
 * Inputs:
 * - `in`: From block_despreader.
 * - `channel` (message): A dictionary with taps and noise_variance, as for
 *   set_channel().
 *
 * Outputs:
 * - `out`: Combined tones of the pilot and the data codes, with `tone_gain` and
 *   `noise_variance` tags.
 */
class STCDMA_API alamouti_combiner : virtual public gr::block,
                                     virtual public channel_input
{
public:
    using sptr = std::shared_ptr<alamouti_combiner>;

    /*!
     * \param config The link_config, which holds the dimensions.
     * \param passes Further passes that packet_decoder may run after a failed CRC, 0 to
     *     16.
     */
    static sptr make(const link_config& config, int passes = 4);
};

} // namespace gr::stcdma
