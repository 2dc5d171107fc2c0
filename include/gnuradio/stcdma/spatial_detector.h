// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>
#include <gnuradio/stcdma/receiver_choice.h>

namespace gr::stcdma {

/*!
 * \brief Separates the two spatial streams of hsdpa on each code.
 *
 * Inputs:
 * - `in`: Symbols from despreader, with the `spatial_model` tags of mimo_chip_equalizer.
 * - `command` (message): A dictionary with `receiver`, as for set_receiver().
 *
 * Outputs:
 * - `out`: Symbols at unit gain, for packet_decoder. Each burst has a `noise_variance`
 *   tag with a value for each stream.
 *
 * Items on each port, in a burst of the air preset: 15300 in and 15300 out for hsdpa.
 */
class STCDMA_API spatial_detector : virtual public gr::block,
                                    virtual public receiver_choice
{
public:
    using sptr = std::shared_ptr<spatial_detector>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param receiver As given to mimo_chip_equalizer.
     */
    static sptr make(const link_config& config,
                     const std::string& receiver = "iterative");
};

} // namespace gr::stcdma
