// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/unwhitening.h"

#include <algorithm>

namespace gr::stcdma::sync {

namespace {

// The whitened taps g of each transmit antenna are T h plus white errors, where h are its
// physical taps and T convolves with the filter.
class deconvolution
{
public:
    deconvolution(const dsp::channel_estimate& whitened, const noise_model& model)
        : d_whitened(whitened), d_model(model), d_antennas(whitened.rx_antennas),
          d_error(whitened.tap_error + 1e-30)
    {
    }

    struct tap_place {
        int delay, antenna;
    };

    //! An element of T^H T.
    cd gram(tap_place row, tap_place column) const
    {
        const int end = std::min(std::min(row.delay, column.delay) + d_model.order() + 1,
                                 d_whitened.tap_count);
        cf sum;
        for (int n = std::max(row.delay, column.delay); n < end; n++) {
            for (int r = 0; r < d_antennas; r++) {
                sum += std::conj(d_model.tap(r, n - row.delay, row.antenna)) *
                       d_model.tap(r, n - column.delay, column.antenna);
            }
        }
        return sum;
    }

    //! An element of T^H g.
    cd matched(tap_place row, int transmitter) const
    {
        const int count = d_whitened.tap_count;
        cf sum;
        for (int n = row.delay; n < std::min(row.delay + d_model.order() + 1, count);
             n++) {
            for (int r = 0; r < d_antennas; r++) {
                sum += std::conj(d_model.tap(r, n - row.delay, row.antenna)) *
                       d_whitened.link(r, transmitter)[n];
            }
        }
        return sum;
    }

    //! The expected power of a tap is that of its delay times the share of its antenna.
    struct prior {
        std::vector<double> delays;
        std::array<double, max_rx_antennas> antennas{ 1, 1, 1, 1 };

        double of(tap_place place) const
        {
            return delays[place.delay] * antennas[place.antenna];
        }
    };

    //! The mean power of the taps at each delay, as if no other delay had any.
    prior first_prior() const
    {
        std::vector<double> profile(d_whitened.tap_count);
        for (int delay = 0; delay < d_whitened.tap_count; delay++) {
            double power = 0;
            double error = 0;
            double gain = 1e-30;
            for (int a = 0; a < d_antennas; a++) {
                power += std::norm(matched({ delay, a }, 0)) +
                         std::norm(matched({ delay, a }, 1));
                error += 2 * d_error * gram({ delay, a }, { delay, a }).real();
                for (int b = 0; b < d_antennas; b++) {
                    gain += 2 * std::norm(gram({ delay, a }, { delay, b }));
                }
            }
            profile[delay] = power > 2 * error ? (power - error) / gain : 0;
        }
        return { profile };
    }

    //! One step of expectation maximisation (Dempster, Laird and Rubin 1977): sets the
    //! taps, their error and the signal, and updates the prior from them. True if the
    //! prior has decided much of an antenna's signal.
    bool solve(prior& powers, sounding_result& air) const
    {
        std::vector<tap_place> places;
        for (int i = 0; i < d_whitened.tap_count * d_antennas; i++) {
            if (powers.delays[i / d_antennas] > d_error / 10) {
                places.push_back({ i / d_antennas, i % d_antennas });
            }
        }
        const auto size = int(places.size());
        const std::vector<cd> root = inverse_root(places, powers);
        std::fill(powers.delays.begin(), powers.delays.end(), 0.0);
        std::fill(air.channel.taps.begin(), air.channel.taps.end(), cf());
        std::fill_n(air.signal, max_rx_antennas, 0.0F);
        double errors[max_rx_antennas] = {};
        std::vector<cd> right(size), halfway(size);
        for (int t = 0; t < d_whitened.tx_antennas; t++) {
            std::transform(places.begin(), places.end(), right.begin(),
                           [&](tap_place place) { return matched(place, t); });
            for (int i = 0; i < size; i++) {
                const cd* row = &root[size_t(i) * size];
                halfway[i] = std::inner_product(row, row + i + 1, right.begin(), cd());
            }
            for (int j = 0; j < size; j++) {
                cd tap;
                double variance = 0;
                for (int i = j; i < size; i++) {
                    tap += std::conj(root[i * size + j]) * halfway[i];
                    variance += d_error * std::norm(root[i * size + j]);
                }
                const auto [delay, antenna] = places[j];
                air.channel.link(antenna, t)[delay] = cf(tap);
                air.signal[antenna] += float(std::norm(tap) + variance);
                powers.delays[delay] +=
                    (std::norm(tap) + variance) / d_antennas / d_whitened.tx_antennas;
                errors[antenna] += variance;
            }
        }
        bool doubtful = false;
        for (int r = 0; r < d_antennas; r++) {
            powers.antennas[r] =
                d_antennas * air.signal[r] / (air.total_signal() + 1e-30) + 1e-6;
            doubtful = doubtful || errors[r] > air.signal[r] / 5;
        }
        air.channel.tap_error = float(std::accumulate(errors, errors + d_antennas, 0.0) /
                                      double(air.channel.taps.size()));
        return doubtful;
    }

private:
    //! L^-1 by rows, where L L^H is T^H T plus the error over the prior.
    std::vector<cd> inverse_root(const std::vector<tap_place>& places,
                                 const prior& powers) const
    {
        const auto size = int(places.size());
        std::vector<cd> factor(size_t(size) * size), root(factor.size());
        for (int i = 0; i < size; i++) {
            for (int j = 0; j <= i; j++) {
                factor[i * size + j] = gram(places[i], places[j]);
            }
            // The constant covers the rounding of the filter's taps.
            factor[i * size + i] += d_error / powers.of(places[i]) + 1e-6;
        }
        dsp::cholesky(factor.data(), size, 1e-6);
        for (int i = 0; i < size; i++) {
            cd* row = &root[size_t(i) * size];
            row[i] = 1;
            for (int k = 0; k < i; k++) {
                const cd weight = factor[i * size + k];
                for (int j = 0; j <= k && weight != cd(); j++) {
                    row[j] -= weight * root[k * size + j];
                }
            }
            const double scale = 1 / factor[i * size + i].real();
            std::for_each_n(row, i + 1, [=](cd& value) { value *= scale; });
        }
        return root;
    }

    const dsp::channel_estimate& d_whitened;
    const noise_model& d_model;
    int d_antennas;
    double d_error;
};

} // namespace

sounding_result unwhiten(const sounding_result& whitened, const noise_model& model)
{
    sounding_result air = whitened;
    const deconvolution problem(whitened.channel, model);
    constexpr int most_steps = 5;
    deconvolution::prior powers = problem.first_prior();
    for (int step = 1; problem.solve(powers, air) && step < most_steps; step++) {
    }
    model.find_floors(air.noise);
    air.channel.noise = air.total_noise() / float(air.channel.rx_antennas);
    return air;
}

} // namespace gr::stcdma::sync
