// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Removes the phase and delay by which the channel has drifted since jtrd precoded
 * for it.
 *
 * It measures them on the precoded pilot. Between radios that share no clock, either
 * would become cross-talk in jtrd_decoder.
 *
 * Inputs:
 * - `in`: Chips from frame_synchronizer, one port per receive antenna, in blocks with a
 *   cyclic prefix.
 *
 * Outputs:
 * - `out`: As many chips, for jtrd_decoder.
 *
 * Items on each port, in a burst of the air preset: 8960 in and 8960 out for jtrd.
 */
class STCDMA_API jtrd_aligner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<jtrd_aligner>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
