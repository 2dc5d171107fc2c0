// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Root-raised-cosine interpolation to two samples per chip.
 *
 * The roll-off is 0.22. Chips of unit power give an RMS of 0.2, and I and Q are limited
 * to 0.7.
 *
 * Inputs:
 * - `in`: Chips.
 *
 * Outputs:
 * - `out`: Samples, with a `burst_len` tag at each frame.
 */
class STCDMA_API pulse_shaper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pulse_shaper>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
