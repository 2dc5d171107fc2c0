// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Equalizes and decodes the precoded blocks of mcbs.
 *
 * The receivers are those of Petré et al. 2004, and iterative. ml is exact, and takes
 * blocks of up to 32 bits.
 *
 * Inputs:
 * - `in`: From alamouti_combiner.
 *
 * Outputs:
 * - `out`: Unbiased symbols, with a `noise_variance` tag at each burst.
 */
class STCDMA_API block_equalizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_equalizer>;

    /*!
     * \param config The link_config, which holds the dimensions.
     * \param receiver iterative, ml, or zf- or mmse- with ptle, ble or bdfe.
     * \param passes Passes of the iterative receiver after its first, 0 to 16.
     */
    static sptr make(const link_config& config,
                     const std::string& receiver = "iterative",
                     int passes = 4);
};

} // namespace gr::stcdma
