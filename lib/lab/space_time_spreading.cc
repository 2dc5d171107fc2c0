// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linear_algebra.h"
#include "dsp/vector_ops.h"
#include "lab/baselines.h"

#include <algorithm>

namespace gr::stcdma::lab {

using namespace waveforms;

namespace {
/*!
 * Space-time spreading (Hochwald et al. 2001, in its UMTS form): Alamouti coding of each
 * user's symbols, then spreading. The RAKE has a finger for each tap, antenna and symbol
 * period.
 */
class sts_trial final : public trial_ends
{
public:
    sts_trial(const trial_settings& s, const dimensions& dims)
        : trial_ends(
              { dims.symbols(), 2, dims.groups * dims.config.spreading_factor + dims.taps,
                0.5 / dims.config.rx_antennas, 1.0 / symbol_bits(s.config), dims.taps }),
          d_dims(dims), d_receiver(s.receiver), d_factor(dims.config.spreading_factor),
          d_spreading({ d_factor, d_factor, 1, false, dims.config.cell }),
          d_symbols(2, dims.groups * d_factor), d_pilot(dims.groups),
          d_chip_variance(dims.chip_variance(dims.load()))
    {
        require(dims.config.pilot, "sts needs the pilot");
        setup.known_channel = s.receiver != "trained-rake";
    }

private:
    void transmit(trial_burst& burst) override
    {
        const int codes = d_dims.config.data_codes;
        const uint64_t first = burst.index * d_dims.groups;
        d_spreading.pilot_symbols(d_pilot.data(), first, d_dims.groups);
        for (int group = 0; group < d_dims.groups; group += 2) {
            for (int code = 0; code <= codes; code++) {
                const auto symbol = [&](int g) {
                    return code == 0 ? d_pilot[g] : burst.sent[g * codes + code - 1];
                };
                const int at = group * d_factor + code;
                d_symbols[0][at] = symbol(group);
                d_symbols[1][at] = symbol(group + 1);
                d_symbols[0][at + d_factor] = -std::conj(symbol(group + 1));
                d_symbols[1][at + d_factor] = std::conj(symbol(group));
            }
        }
        for (int t = 0; t < 2; t++) {
            d_spreading.spread(d_symbols[t], burst.transmitted[t], first, d_dims.groups);
        }
    }

    void receive(trial_burst& burst) override
    {
        const int codes = d_dims.config.data_codes;
        const uint64_t first = burst.index * d_dims.groups;
        size_for(burst.channel);
        for (int finger = 0; finger < d_fingers; finger++) {
            d_spreading.despread(burst.received[finger / burst.channel.tap_count] +
                                     finger % burst.channel.tap_count,
                                 d_outputs[finger], first, d_dims.groups);
        }
        d_matrix.assign(d_vector.size() * d_vector.size(), 0);
        d_weights.assign(2 * d_vector.size(), 0);
        setup.known_channel ? design_from_channel(burst) : train();
        for (int group = 0; group < d_dims.groups; group += 2) {
            for (int code = 0; code < codes; code++) {
                gather(group, code + 1);
                for (int half = 0; half < 2; half++) {
                    burst.decided[(group + half) * codes + code] =
                        cf(combine(half, d_vector.data()));
                }
            }
        }
    }

    //! The RAKE has a finger for each tap of the lab's channel.
    void size_for(const dsp::channel_estimate& channel)
    {
        d_fingers = d_dims.config.rx_antennas * channel.tap_count;
        if (d_outputs.count() != d_fingers) {
            d_outputs = planes(d_fingers, d_dims.groups * d_factor);
            d_vector.resize(size_t(2) * d_fingers);
        }
    }

    void gather(int group, int code)
    {
        for (int finger = 0; finger < d_fingers; finger++) {
            d_vector[finger] = d_outputs[finger][group * d_factor + code];
            d_vector[d_fingers + finger] =
                std::conj(d_outputs[finger][(group + 1) * d_factor + code]);
        }
    }

    cd combine(int half, const cf* vector) const
    {
        cd total;
        for (size_t i = 0; i < d_vector.size(); i++) {
            total += std::conj(d_weights[half * d_vector.size() + i]) * cd(vector[i]);
        }
        return total;
    }

    void train()
    {
        const int width = 2 * d_fingers;
        for (int group = 0; group < d_dims.groups; group += 2) {
            gather(group, 0);
            dsp::add_outer_products(d_matrix.data(), d_vector.data(), width, 1, 1);
            for (int i = 0; i < 2 * width; i++) {
                d_weights[i] +=
                    d_vector[i % width] * std::conj(d_pilot[group + i / width]);
            }
        }
        dsp::add_ridge(d_matrix.data(), width, 1e-8);
        dsp::solve_hermitian(d_matrix.data(), d_weights.data(), width, 2);
    }

    void design_from_channel(const trial_burst& burst)
    {
        const int width = 2 * d_fingers;
        const int taps = burst.channel.tap_count;
        const auto tap = [&](int finger, int t, int lag) {
            const int delay = finger % taps + lag;
            return delay >= 0 && delay < taps
                       ? burst.channel.link(finger / taps, t)[delay]
                       : cf();
        };
        d_signatures.resize(size_t(2) * width);
        for (int j = 0; j < d_fingers; j++) {
            d_signatures[j] = tap(j, 0, 0);
            d_signatures[d_fingers + j] = std::conj(tap(j, 1, 0));
            d_signatures[width + j] = tap(j, 1, 0);
            d_signatures[width + d_fingers + j] = -std::conj(tap(j, 0, 0));
            // Every other path interferes, with the covariance that the scrambler gives
            // on average.
            for (int i = j; i < d_fingers; i++) {
                cd sum;
                for (int lag = 1 - taps; lag < taps; lag++) {
                    sum += lag == 0 ? cf()
                                    : tap(i, 0, lag) * std::conj(tap(j, 0, lag)) +
                                          tap(i, 1, lag) * std::conj(tap(j, 1, lag));
                }
                sum = sum * double(d_chip_variance) +
                      (i == j ? burst.channel.noise + 1e-9 : 0.0);
                d_matrix[j * width + i] = sum;
                d_matrix[(d_fingers + j) * width + d_fingers + i] = std::conj(sum);
            }
        }
        std::copy(d_signatures.begin(), d_signatures.end(), d_weights.begin());
        if (d_receiver == "mmse-rake") {
            dsp::add_outer_products(d_matrix.data(), d_signatures.data(), width, 2, 1);
            dsp::solve_hermitian(d_matrix.data(), d_weights.data(), width, 2);
        }
        const double gain = combine(0, d_signatures.data()).real();
        std::for_each(d_weights.begin(), d_weights.end(),
                      [gain](cd& weight) { weight /= gain; });
    }

    dimensions d_dims;
    std::string d_receiver;
    int d_factor;
    dsp::spreading d_spreading;
    int d_fingers = 0;
    planes d_symbols;
    planes d_outputs{ 0, 0 };
    cvec d_pilot, d_vector, d_signatures;
    float d_chip_variance;
    std::vector<cd> d_matrix, d_weights;
};
} // namespace

std::unique_ptr<trial_ends> make_sts_trial(const trial_settings& settings)
{
    return std::make_unique<sts_trial>(settings, dimensions(settings.config));
}

} // namespace gr::stcdma::lab
