// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <algorithm>

namespace gr::stcdma::sync {

inline fvec hann_window(int length)
{
    fvec window(length);
    for (int i = 0; i < length; i++) {
        window[i] = float(0.5 - 0.5 * std::cos(2 * pi * i / length));
    }
    return window;
}

//! The usual level of the signal's half of the band, in DFT order. It holds while an
//! interferer covers up to two thirds of that.
template <class Level>
float usual_level(fvec& levels, int count, Level level)
{
    levels.clear();
    for (int k = -count / 4; k < count / 4; k++) {
        levels.push_back(float(level((k + count) % count)));
    }
    const auto usual = levels.begin() + count / 6;
    std::nth_element(levels.begin(), usual, levels.end());
    return *usual;
}

} // namespace gr::stcdma::sync
