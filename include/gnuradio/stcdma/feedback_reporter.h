// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Reports the channel, and the best hsdpa mode for it, after each frame.
 *
 * The PDU's bytes are what the transmitter reads. Its metadata repeats the SINR, rank,
 * weight, modulation and code rate for people.
 *
 * Inputs:
 * - `frames` (message): From frame_synchronizer.
 *
 * Outputs:
 * - `feedback` (message): One PDU per frame.
 */
class STCDMA_API feedback_reporter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<feedback_reporter>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
