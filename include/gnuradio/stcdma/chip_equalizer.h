// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief The space-time chip equalizer of ds.
 *
 * training (36) and semiblind (41) are those of Leus et al. 2004, and rls is training
 * that follows a moving channel. pilot-mmse and iterative work per tone from estimated
 * taps. zf and mmse are known-channel receivers; inside a frame they use its soundings
 * until a channel is given.
 *
 * Inputs:
 * - `in`: Decoded pairs.
 * - `channel` (message): A dictionary with taps and noise_variance, as for
 *   set_channel().
 *
 * Outputs:
 * - `out`: Unbiased chips, with a `noise_variance` tag at each burst.
 */
class STCDMA_API chip_equalizer : virtual public gr::block, virtual public channel_input
{
public:
    using sptr = std::shared_ptr<chip_equalizer>;

    /*!
     * \param config The link_config, which holds the dimensions.
     * \param receiver iterative, pilot-mmse, training, semiblind, rls, mmse or zf.
     * \param passes Passes of the iterative receiver after its first, 0 to 16.
     * \param detect_codes Whether semiblind finds the active codes by their energy, not
     *     from the configuration or header.
     * \param forgetting rls's forgetting factor per pilot symbol. 0 picks it from the
     *     number of weights.
     */
    static sptr make(const link_config& config,
                     const std::string& receiver = "iterative",
                     int passes = 4,
                     bool detect_codes = false,
                     double forgetting = 0);
};

} // namespace gr::stcdma
