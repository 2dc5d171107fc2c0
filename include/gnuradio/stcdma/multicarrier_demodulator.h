// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief Drops the prefix or folds the padding, and applies a unitary FFT.
 *
 * Inputs:
 * - `in`: Chips.
 *
 * Outputs:
 * - `out`: Tones.
 */
class STCDMA_API multicarrier_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multicarrier_demodulator>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
