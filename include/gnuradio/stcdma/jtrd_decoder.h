// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Decodes the space-time block code of jtrd in the time domain, with no channel
 * knowledge.
 *
 * Inputs:
 * - `in`: Chips from jtrd_aligner, one port per receive antenna, in blocks with a cyclic
 *   prefix.
 *
 * Outputs:
 * - `out`: Combined chips without prefixes, for despreader.
 *
 * Items on each port, in a burst of the air preset: 8960 in and 8192 out for jtrd.
 */
class STCDMA_API jtrd_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<jtrd_decoder>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
