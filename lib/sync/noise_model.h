// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/small_matrix.h"

namespace gr::stcdma::sync {

/*!
 * The covariance of the noise between antennas and between neighbouring chips. Row and
 * column lag × antennas + r stand for antenna r, `lag` chips earlier. Only the lower
 * triangle is set.
 */
struct noise_covariance {
    //! Adds another covariance to a `kept` share of this one. Unless this one is empty,
    //! both have the same size.
    void add(const noise_covariance& other, double kept = 1);
    //! Scales the covariance as if each antenna had been amplified.
    void scale(const float* gains);

    int antennas = 0;
    int lags = 0;         //!< The longest lag.
    int observations = 0; //!< The number of products in each sum.
    std::vector<cd> sums; //!< The matrix, row by row.

    int size() const { return antennas * (lags + 1); }
};

/*!
 * Noise whose covariance between the antennas depends on the tone, as a vector
 * autoregression, and the filter that whitens it.
 *
 * After that filter the noise is white and equal on all antennas, as the equalizers take
 * it to be, and the channel is a few taps longer. The equalizers' maximum-ratio combining
 * then is interference rejection combining (IRC; Winters 1984).
 */
class noise_model
{
public:
    static constexpr int max_order = 12;

    //! Fits the model and chooses its order, so that the filter is no longer than the
    //! interference needs.
    void fit(const noise_covariance& measured);

    //! Writes `count` chips to each antenna's row. It reads max_order chips before `in`.
    //! The filter's mean gain is 1.
    void whiten(const cf* const* in, cf* const* out, int count) const;

    //! Writes the variance of the white part of each antenna's noise, before the filter.
    void find_floors(float* floors) const;

    int order() const { return d_order; }
    cf tap(int output, int lag, int input) const
    {
        return d_taps[(size_t(output) * (d_order + 1) + lag) * d_antennas + input];
    }

private:
    int choose_order(int lags, int observations, dsp::antenna_matrix& innovation) const;
    void solve_predictor(int lags);

    int d_antennas = 0;
    int d_order = 0;
    double d_whitened_noise = 0; // The noise variance behind the filter.
    std::vector<cd> d_factor, d_predictor;
    cvec d_taps; // [output][lag][input]
};

} // namespace gr::stcdma::sync
