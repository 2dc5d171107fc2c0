// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief A unitary inverse FFT, with a cyclic prefix or zero padding.
 *
 * Inputs:
 * - `in`: Tones.
 *
 * Outputs:
 * - `out`: Chips.
 */
class STCDMA_API multicarrier_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multicarrier_modulator>;

    static sptr make(const link_config& config);
};

} // namespace gr::stcdma
