// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>
#include <gnuradio/stcdma/receiver_choice.h>

namespace gr::stcdma {

/*!
 * \brief Turns the chips of any waveform into symbols, with a receiver of your own.
 *
 * It stands for all the blocks between frame_synchronizer and packet_decoder, or behind
 * the channel of a chain without frames. Your function gets each slot, and returns its
 * symbols. The block sees to their gain, their error variance, the tags and the buffers.
 *
 * Inputs:
 * - `in`: Synchronised chips, one port per receive antenna.
 * - `channel` (message): The true channel, for a known-channel receiver: a dictionary
 *   with `taps` and `noise_variance`, as for set_channel().
 * - `command` (message): A dictionary with `receiver`, as for set_receiver().
 *
 * Outputs:
 * - `out`: Data symbols at unit gain. Each burst has a `noise_variance` tag.
 *
 * Items on each port: burst_chips() in and burst_symbols() out for each burst.
 */
class STCDMA_API own_equalizer : virtual public gr::block,
                                 virtual public channel_input,
                                 virtual public receiver_choice
{
public:
    using sptr = std::shared_ptr<own_equalizer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param receiver A name from register_receiver(), or one of the module's to compare
     *     with. Empty is the module's best. In Python and GRC it may also be the function
     *     itself, or FILE.py:FUNCTION.
     * \param passes Passes of the module's iterative receiver after its first, 0 to 16.
     */
    static sptr
    make(const link_config& config, const std::string& receiver = "", int passes = 4);
};

} // namespace gr::stcdma
