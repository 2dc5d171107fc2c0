// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>
#include <gnuradio/stcdma/receiver_choice.h>

namespace gr::stcdma {

/*!
 * \brief The frequency-domain equalizer of scbt.
 *
 * pilot-mmse is linear MMSE with the channel estimated from the pilot. iterative adds
 * soft interference cancellation. training is the least squares of Petré et al. 2002,
 * (19). zf and mmse are known-channel receivers; inside a frame they use its soundings
 * until a channel is given.
 *
 * Inputs:
 * - `in`: Chips from zp_alamouti_decoder, one port per receive antenna.
 * - `channel` (message): The known channel: a dictionary with `taps` and
 *   `noise_variance`, as for set_channel().
 * - `command` (message): A dictionary with `receiver`, as for set_receiver().
 *
 * Outputs:
 * - `out`: Equalized chips at unit gain, without guards, for the despreader. Each burst
 *   has a `noise_variance` tag.
 *
 * Items on each port, in a burst of the air preset: 8192 in and 7424 out for scbt.
 */
class STCDMA_API per_tone_equalizer : virtual public gr::block,
                                      virtual public channel_input,
                                      virtual public receiver_choice
{
public:
    using sptr = std::shared_ptr<per_tone_equalizer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param receiver iterative, pilot-mmse, training, mmse or zf.
     * \param passes Passes of the iterative receiver after its first, 0 to 16.
     * \param user From 0, or -1 for all. In a frame that is well received, other users'
     *     codes may then be left out, which saves time. Give packet_decoder the same.
     */
    static sptr make(const link_config& config,
                     const std::string& receiver = "iterative",
                     int passes = 4,
                     int user = -1);
};

} // namespace gr::stcdma
