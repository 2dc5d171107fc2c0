// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vector_ops.h"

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
    levels.resize(count / 2);
    for (int k = 0; k < count / 4; k++) {
        levels[2 * k] = float(level(k));
        levels[2 * k + 1] = float(level(count - 1 - k));
    }
    return dsp::order_statistic(levels.data(), count / 2, count / 6);
}

} // namespace gr::stcdma::sync
