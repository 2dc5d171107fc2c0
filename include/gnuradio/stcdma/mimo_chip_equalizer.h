// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>
#include <gnuradio/stcdma/receiver_choice.h>

namespace gr::stcdma {

/*!
 * \brief The LMMSE chip equalizer of hsdpa (Shenoy et al. 2008).
 *
 * sic and iterative also cancel one stream from the other here. The channel is the given
 * one, or else that of the frame's soundings.
 *
 * Inputs:
 * - `in`: Bursts from frame_synchronizer, one port per receive antenna, at `oversampling`
 *   samples per chip.
 * - `channel` (message): The known channel: a dictionary with `taps` and
 *   `noise_variance`, as for set_channel().
 * - `command` (message): A dictionary with `receiver`, as for set_receiver().
 *
 * Outputs:
 * - `out`: Equalized chips for despreader, one port per stream. Each burst has a
 *   `spatial_model` tag, which describes the interference left between the streams.
 *
 * Items on each port, in a burst of the air preset: 8192 in and 8160 out for hsdpa.
 */
class STCDMA_API mimo_chip_equalizer : virtual public gr::block,
                                       virtual public channel_input,
                                       virtual public receiver_choice
{
public:
    using sptr = std::shared_ptr<mimo_chip_equalizer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param receiver iterative, lmmse, spatial-mmse, sic or ml. Give spatial_detector
     *     the same.
     * \param passes Passes of the iterative receiver after its first, 0 to 16.
     * \param scrambler How the scrambler is treated: random or deterministic.
     */
    static sptr make(const link_config& config,
                     const std::string& receiver = "iterative",
                     int passes = 4,
                     const std::string& scrambler = "random");
};

} // namespace gr::stcdma
