// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::waveforms {

//! The work of an exact search grows exponentially with the bits in a block.
constexpr int max_sphere_bits = 32;

/*!
 * The symbols s that minimise |y - L^H s|^2, for a lower triangular, column-major L. A
 * depth-first search tries the nearest points first and cuts branches that are already
 * worse than the best.
 */
void sphere_decode(const cd* lower, const cd* y, int size, int symbol_bits, cf* symbols);

} // namespace gr::stcdma::waveforms
