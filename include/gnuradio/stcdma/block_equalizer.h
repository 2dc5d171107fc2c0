// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>
#include <gnuradio/stcdma/receiver_choice.h>

namespace gr::stcdma {

/*!
 * \brief Equalizes the subcarriers of mcbs, and undoes the linear precoding.
 *
 * The receivers are those of Petré et al. 2004: per-tone linear (ptle), block linear
 * (ble), block decision feedback (bdfe) and maximum likelihood (ml), which takes blocks
 * of up to 32 bits. iterative is MMSE with soft interference cancellation.
 *
 * Inputs:
 * - `in`: Subcarriers from alamouti_combiner, with its tags.
 * - `command` (message): A dictionary with `receiver`, as for set_receiver().
 *
 * Outputs:
 * - `out`: Symbols at unit gain, for packet_decoder. Each burst has a `noise_variance`
 *   tag.
 *
 * Items on each port, in a burst of the air preset: 8192 in and 7560 out for mcbs.
 */
class STCDMA_API block_equalizer : virtual public gr::block,
                                   virtual public receiver_choice
{
public:
    using sptr = std::shared_ptr<block_equalizer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param receiver iterative, ml, or zf- or mmse- with ptle, ble or bdfe.
     * \param passes Passes of the iterative receiver after its first, 0 to 16.
     */
    static sptr make(const link_config& config,
                     const std::string& receiver = "iterative",
                     int passes = 4);
};

} // namespace gr::stcdma
