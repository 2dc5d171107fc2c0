// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Direct-sequence spreading with scrambled Walsh-Hadamard codes.
 *
 * It adds the pilot on code 0, except for hsdpa, whose codes are those of UMTS and
 * whose pilots join in stream_precoder.
 *
 * Inputs:
 * - `in`: One symbol for each code in turn. For hsdpa, a burst of the first stream and
 *   then one of the second.
 *
 * Outputs:
 * - `out`: Chips of each stream.
 */
class STCDMA_API spreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<spreader>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
