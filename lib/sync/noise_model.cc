// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/noise_model.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::sync {

using dsp::antenna_matrix;

namespace {

// A coefficient that fits only noise gains one unit of log-likelihood on average.
constexpr double coefficient_penalty = 2.5;
// White noise that is added, as a share of the mean power. It bounds the depth of a null.
constexpr double loading = 1e-6;

} // namespace

void noise_covariance::add(const noise_covariance& other, double kept)
{
    if (observations == 0) {
        *this = other;
        return;
    }
    std::transform(sums.begin(), sums.end(), other.sums.begin(), sums.begin(),
                   [=](cd own, cd added) { return kept * own + added; });
    observations = int(kept * observations) + other.observations;
}

void noise_covariance::scale(const float* gains)
{
    double of_term[max_rx_antennas * (noise_model::max_order + 1)];
    for (int i = 0; i < size(); i++) {
        of_term[i] = gains[i % antennas];
        for (int j = 0; j <= i; j++) {
            sums[i * size() + j] *= of_term[i] * of_term[j];
        }
    }
}

// With the present chips in the last rows, one Cholesky factor holds the least-squares
// predictors of every order.
void noise_model::fit(const noise_covariance& measured)
{
    d_antennas = measured.antennas;
    const int size = measured.size();
    double power = 1e-50;
    for (int r = 0; r < d_antennas; r++) {
        power += measured.sums[r * (size + 1)].real() / d_antennas;
    }
    d_factor.resize(measured.sums.size());
    for (int i = 0; i < size; i++) {
        for (int j = 0; j <= i; j++) {
            const int row = (i + d_antennas) % size;
            const int column = (j + d_antennas) % size;
            const cd sum = row >= column ? measured.sums[row * size + column]
                                         : std::conj(measured.sums[column * size + row]);
            d_factor[i * size + j] = sum / power + (i == j ? loading : 0);
        }
    }
    dsp::cholesky(d_factor.data(), size, loading);
    antenna_matrix innovation(d_antennas);
    d_order = choose_order(measured.lags, measured.observations, innovation);
    solve_predictor(measured.lags);

    // The prediction error, through the inverse of its own covariance's factor.
    const antenna_matrix factor = innovation.root();
    const int terms = d_antennas * (d_order + 1);
    double energy = 0;
    for (int r = 0; r < d_antennas; r++) {
        for (int term = 0; term < terms; term++) {
            cd& tap = d_predictor[r * terms + term];
            for (int earlier = 0; earlier < r; earlier++) {
                tap -=
                    std::conj(factor(earlier, r)) * d_predictor[earlier * terms + term];
            }
            tap /= factor(r, r).real();
            energy += std::norm(tap);
        }
    }
    // The fit makes the prediction error look smaller, and the filter larger, than they
    // are.
    const double freedom = std::max(measured.observations - d_order * d_antennas, 1);
    d_whitened_noise =
        power * d_antennas / energy * measured.observations / (freedom * freedom);
    d_taps.resize(d_predictor.size());
    std::transform(
        d_predictor.begin(), d_predictor.end(), d_taps.begin(),
        [scale = std::sqrt(d_antennas / energy)](cd tap) { return cf(tap * scale); });
}

// The median of the model's spectrum leaves out tones and bands. On each tone, noise that
// the antennas share shows its floor only in the direction of the null, and that floor is
// then taken for all of them.
void noise_model::find_floors(float* floors) const
{
    constexpr int most_tones = 15;
    constexpr double least_own_share = 0.5;
    const int tones = d_order > 0 ? most_tones : 1;
    double levels[max_rx_antennas][most_tones];
    for (int k = 0; k < tones; k++) {
        antenna_matrix filter(d_antennas), adjoint(d_antennas);
        const cd step = std::polar(1.0, -2 * pi * k / tones);
        for (int i = 0; i < d_antennas * d_antennas; i++) {
            const int output = i / d_antennas;
            const int input = i % d_antennas;
            for (int lag = d_order; lag >= 0; lag--) {
                filter(output, input) =
                    filter(output, input) * step + cd(tap(output, lag, input));
            }
            adjoint(input, output) = std::conj(filter(output, input));
        }
        const antenna_matrix precision = adjoint * filter;
        const antenna_matrix spectrum = precision.inverse();
        bool shared = false;
        for (int r = 0; r < d_antennas; r++) {
            levels[r][k] = spectrum(r, r).real();
            shared =
                shared || least_own_share * levels[r][k] * precision(r, r).real() > 1;
        }
        const double least = shared ? 1 / precision.greatest_eigenvalue() : 0;
        for (int r = 0; shared && r < d_antennas; r++) {
            levels[r][k] = least;
        }
    }
    for (int r = 0; r < d_antennas; r++) {
        std::nth_element(levels[r], levels[r] + tones / 2, levels[r] + tones);
        floors[r] = float(d_whitened_noise * levels[r][tones / 2]);
    }
}

int noise_model::choose_order(int lags,
                              int observations,
                              antenna_matrix& innovation) const
{
    const int size = d_antennas * (lags + 1);
    const cd* present = &d_factor[size_t(size - d_antennas) * size];
    antenna_matrix left(d_antennas); // What the predictor of each order leaves.
    double least_cost = HUGE_VAL;
    int best = 0;
    for (int order = lags; order >= 0; order--) {
        double cost = coefficient_penalty * d_antennas * d_antennas * order;
        for (int i = 0; i < d_antennas; i++) {
            for (int j = 0; j < d_antennas; j++) {
                for (int k = order * d_antennas; k < (order + 1) * d_antennas; k++) {
                    const bool in_triangle = k <= size - d_antennas + std::min(i, j);
                    left(i, j) += in_triangle ? present[i * size + k] *
                                                    std::conj(present[j * size + k])
                                              : 0;
                }
            }
        }
        const antenna_matrix factor = left.root();
        for (int r = 0; r < d_antennas; r++) {
            cost += 2 * observations * std::log(factor(r, r).real());
        }
        if (cost < least_cost || order == lags) {
            least_cost = cost;
            best = order;
            innovation = left;
        }
    }
    return best;
}

//! The filter that gives the prediction error, as [output][lag][input].
void noise_model::solve_predictor(int lags)
{
    const int size = d_antennas * (lags + 1);
    const int past = d_antennas * d_order;
    d_predictor.assign(size_t(d_antennas) * (d_antennas + past), 0);
    for (int r = 0; r < d_antennas; r++) {
        cd* taps = &d_predictor[size_t(r) * (d_antennas + past)];
        taps[r] = 1;
        taps += d_antennas;
        for (int k = past - 1; k >= 0; k--) {
            cd rest = -d_factor[(size - d_antennas + r) * size + k];
            for (int later = k + 1; later < past; later++) {
                rest -= taps[later] * d_factor[later * size + k];
            }
            taps[k] = rest / d_factor[k * size + k].real();
        }
    }
}

void noise_model::whiten(const cf* const* in, cf* const* out, int count) const
{
    const int terms = d_antennas * (d_order + 1);
    const cf* rows[max_rx_antennas * (max_order + 1)];
    for (int term = 0; term < terms; term++) {
        rows[term] = in[term % d_antennas] - term / d_antennas;
    }
    for (int r = 0; r < d_antennas; r++) {
        dsp::mix(out[r], rows, &d_taps[size_t(r) * terms], terms, count);
    }
}

} // namespace gr::stcdma::sync
