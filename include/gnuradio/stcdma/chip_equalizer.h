// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>
#include <gnuradio/stcdma/receiver_choice.h>

namespace gr::stcdma {

/*!
 * \brief The space-time chip equalizer of ds.
 *
 * training (36) and semiblind (41) are the FIR equalizers of Leus et al. 2004, and rls is
 * a recursive form of training. It remembers earlier bursts for as long as they fit the
 * channel. pilot-mmse is
 * frequency-domain MMSE with the channel estimated from the pilot, and iterative adds
 * soft interference cancellation. zf and mmse are known-channel receivers; inside a frame
 * they use its soundings until a channel is given.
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
 * Items on each port, in a burst of the air preset: 8400 in and 8064 out for ds.
 */
class STCDMA_API chip_equalizer : virtual public gr::block,
                                  virtual public channel_input,
                                  virtual public receiver_choice
{
public:
    using sptr = std::shared_ptr<chip_equalizer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param receiver iterative, pilot-mmse, training, semiblind, rls, mmse or zf.
     *     semiblind-detect is semiblind with detect_codes.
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
