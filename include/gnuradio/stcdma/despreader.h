// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Undoes spreader, for all codes at once.
 *
 * For jtrd with a pilot, it also scales each burst by the pilot and tags its noise
 * variance.
 *
 * Inputs:
 * - `in`: Chips of each stream.
 *
 * Outputs:
 * - `out`: Symbols, as spreader takes them.
 */
class STCDMA_API despreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<despreader>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
