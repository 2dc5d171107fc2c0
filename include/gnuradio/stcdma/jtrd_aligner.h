// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Removes the common phase and delay that the precoded pilot shows.
 *
 * Between radios that share no clock, either would become cross-talk in jtrd_decoder.
 *
 * Inputs:
 * - `in`: Prefixed blocks.
 *
 * Outputs:
 * - `out`: The same, aligned.
 */
class STCDMA_API jtrd_aligner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<jtrd_aligner>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
