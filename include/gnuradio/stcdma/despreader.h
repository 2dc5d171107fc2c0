// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Separates all the codes that spreader summed.
 *
 * For jtrd with a pilot, it also scales each burst so that the pilot has unit gain, and
 * adds a `noise_variance` tag.
 *
 * Inputs:
 * - `in`: Chips from chip_equalizer, jtrd_decoder or mimo_chip_equalizer. One port per
 *   spatial stream.
 *
 * Outputs:
 * - `out`: Symbols of every code, in the order that spreader takes them.
 *
 * Items on each port, in a burst of the air preset: 8064 in and 7560 out for ds; 8192 in
 * and 7680 out for jtrd; 8160 in and 15300 out for hsdpa.
 */
class STCDMA_API despreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<despreader>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
