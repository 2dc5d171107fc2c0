// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Separates the two streams' symbols on each code.
 *
 * Inputs:
 * - `in`: From despreader.
 *
 * Outputs:
 * - `out`: Unbiased symbols, with both streams' `noise_variance` at each burst.
 */
class STCDMA_API spatial_detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<spatial_detector>;

    /*!
     * \param config The link_config, which holds the dimensions.
     * \param receiver As given to mimo_chip_equalizer.
     */
    static sptr make(const link_config& config,
                     const std::string& receiver = "iterative");
};

} // namespace gr::stcdma
