// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_format.h"

namespace gr::stcdma::link {

/*!
 * The known parts of a frame. Each has a flat spectrum, and the second antenna sends the
 * first one's signal shifted by half a period, which makes the two orthogonal.
 */
class training
{
public:
    explicit training(int cell);

    //! preamble_chips on each antenna.
    void preamble(cf* const* antennas) const;

    //! sounding_chips on each antenna. `index` counts a frame's soundings from 0.
    void sounding(int index, cf* const* antennas) const;

    const cf* sounding_spectrum(int index) const { return d_spectra[variant(index)]; }

private:
    // Soundings differ, so that a receiver that has lost samples cannot take one for
    // another.
    static constexpr int variants = 16;
    static int variant(int index)
    {
        return index == 0 ? 0 : 1 + (index - 1) % (variants - 1);
    }

    cvec d_period;
    planes d_spectra, d_chips;
};

} // namespace gr::stcdma::link
