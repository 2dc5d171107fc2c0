// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Direct-sequence spreading with scrambled Walsh-Hadamard codes.
 *
 * It adds the pilot on code 0. hsdpa differs: its codes are the OVSF codes of UMTS, and
 * stream_precoder adds its pilots.
 *
 * Inputs:
 * - `in`: Symbols from packet_framer, one for each code in turn. For hsdpa, a burst of
 *   the first stream and then one of the second.
 *
 * Outputs:
 * - `out`: Chips, summed over the codes. One port per spatial stream.
 *
 * Items on each port, in a burst of the air preset: 7560 in and 8064 out for ds; 7680 in
 * and 8192 out for jtrd; 15300 in and 8160 out for hsdpa.
 */
class STCDMA_API spreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<spreader>;

    /*!
     * \param config The link_config that all blocks of the link share.
     */
    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
