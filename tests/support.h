// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"

#include <boost/test/unit_test.hpp>

#include <numeric>

namespace gr::stcdma {

inline cvec gaussian_values(int count, uint64_t seed)
{
    cvec values(count);
    dsp::random_source(seed).add_noise(values.data(), count, 1);
    return values;
}

//! The largest distance between values and a formula of their index.
template <class Formula>
double worst_error(const cvec& values, Formula formula)
{
    double worst = 0;
    for (int i = 0; i < int(values.size()); i++) {
        const double error = std::abs(cd(values[i]) - cd(formula(i)));
        worst = std::isfinite(error) ? std::max(worst, error) : HUGE_VAL;
    }
    return worst;
}

} // namespace gr::stcdma
