// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Time-domain STBC-JTRD decoding, with no channel knowledge.
 *
 * Inputs:
 * - `in`: Prefixed blocks.
 *
 * Outputs:
 * - `out`: Chips.
 */
class STCDMA_API jtrd_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<jtrd_decoder>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
