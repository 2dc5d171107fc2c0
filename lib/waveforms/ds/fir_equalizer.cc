// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/ds/fir_equalizer.h"

#include "dsp/linear_algebra.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

#include <utility>

namespace gr::stcdma::waveforms {

fir_equalizer::fir_equalizer(const dimensions& dims,
                             const std::string& receiver,
                             bool detect_codes,
                             double forgetting)
    : slot_equalizer(dims),
      d_method(method(choose(
          "receiver", receiver, { "zf", "mmse", "training", "semiblind", "rls" }))),
      d_detect_codes(detect_codes),
      d_length(dims.config.equalizer_length > 0 ? dims.config.equalizer_length
                                                : dims.taps),
      d_first(dims.config.equalizer_delay >= 0
                  ? dims.config.equalizer_delay + 1 - d_length
                  : (dims.taps - d_length) / 2),
      d_width(2 * d_length * dims.config.rx_antennas),
      d_block_groups(dims.groups / dims.blocks),
      d_keep(std::pow(forgetting > 0 ? forgetting : 1 - 1.0 / (3 * d_width),
                      d_block_groups)),
      d_all_codes({ dims.config.spreading_factor, dims.config.spreading_factor, 1, false,
                    dims.config.cell }),
      d_extended(dims.config.rx_antennas,
                 dims.blocks * (dims.config.block_length + d_length - 1)),
      d_despread(d_width,
                 (d_method == method::semiblind ? dims.config.spreading_factor : 1) *
                     dims.groups / 2),
      d_codes(size_t(dims.groups) * dims.config.spreading_factor), d_pilot(dims.groups),
      d_weights(size_t(2) * d_width)
{
    require_range("forgetting", forgetting, 0, 1);
    require(d_method != method::zf || dims.config.rx_antennas >= 2,
            "receiver zf needs rx_antennas of 2 or more for ds");
    d_fitted_codes.reserve(dims.config.spreading_factor);
    for (normal_equations& equations : d_equations) {
        equations.covariance.resize(size_t(d_width) * d_width);
        equations.cross.resize(d_width);
    }
    d_past = d_equations;
}

float fir_equalizer::equalize(const cf* const* received, cf* chips, const slot_info& slot)
{
    load(received);
    if (d_method == method::zf || d_method == method::mmse) {
        const float variance = design_from_channel(slot);
        apply(0, d_dims.blocks / 2, chips);
        return variance;
    }
    d_all_codes.pilot_symbols(d_pilot.data(), slot.index * d_dims.groups, d_dims.groups);
    d_fitted_codes.assign(1, 0);
    if (d_method == method::rls) {
        return track(chips, slot);
    }
    if (d_method == method::semiblind && d_detect_codes) {
        detect_idle_codes(chips, slot, train(chips, slot));
    } else if (d_method == method::semiblind) {
        for (int code = 1; code < d_dims.config.spreading_factor; code++) {
            if (code > d_dims.config.data_codes || slot.symbol_bits[0][code - 1] == 0) {
                d_fitted_codes.push_back(code);
            }
        }
    }
    return train(chips, slot);
}

void fir_equalizer::load(const cf* const* received)
{
    const int tones = d_dims.tones;
    const int extended = d_dims.config.block_length + d_length - 1;
    for (int r = 0; r < d_extended.count(); r++) {
        cf* out = d_extended[r];
        for (int block = 0; block < d_dims.blocks; block++) {
            // Zero padding makes the channel circular over a block and its guard.
            const int start = block % 2 == 0 ? d_first : 1 - d_length - d_first;
            int at = (start % tones + tones) % tones;
            for (int left = extended; left > 0; at = 0) {
                const int count = std::min(left, tones - at);
                out = std::copy_n(received[r] + block * tones + at, count, out);
                left -= count;
            }
        }
    }
}

//! Row (antenna, block, q) holds chip n + d_first + q of the first block, or chip
//! n - d_first - q of the second.
const cf* fir_equalizer::regressor(int pair, int row) const
{
    const int extended = d_dims.config.block_length + d_length - 1;
    const int q = row % d_length;
    const cf* start = d_extended[row / (2 * d_length)] + 2 * pair * extended;
    return row / d_length % 2 == 0 ? start + q : start + extended + d_length - 1 - q;
}

void fir_equalizer::equalize_fully_trained(const cf* const* received,
                                           const cf* sent,
                                           cf* chips)
{
    load(received);
    const int length = d_dims.config.block_length;
    const int pairs = d_dims.blocks / 2;
    // Both filters have the same regressors.
    std::vector<cd>& covariance = d_equations[0].covariance;
    std::fill(covariance.begin(), covariance.end(), cd());
    for (normal_equations& sums : d_equations) {
        std::fill(sums.cross.begin(), sums.cross.end(), cd());
    }
    for (int pair = 0; pair < pairs; pair++) {
        for (int j = 0; j < d_width; j++) {
            for (int i = j; i < d_width; i++) {
                covariance[j * d_width + i] +=
                    dsp::correlate(regressor(pair, i), regressor(pair, j), length);
            }
            for (int parity = 0; parity < 2; parity++) {
                d_equations[parity].cross[j] += dsp::correlate(
                    regressor(pair, j), sent + (2 * pair + parity) * length, length);
            }
        }
    }
    d_equations[1].covariance = covariance;
    solve(0);
    solve(1);
    apply(0, pairs, chips);
    const int count = d_dims.blocks * length;
    const float gain =
        dsp::correlate(chips, sent, count).real() / dsp::energy(sent, count);
    dsp::scale(chips, chips, gain > 1e-6F ? 1 / gain : 0, count);
}

void fir_equalizer::apply(int first_pair, int pairs, cf* chips) const
{
    const int length = d_dims.config.block_length;
    for (int block = 2 * first_pair; block < 2 * (first_pair + pairs); block++) {
        cf* out = chips + block * length;
        zero(out, length);
        for (int row = 0; row < d_width; row++) {
            dsp::add_scaled(out, regressor(block / 2, row),
                            cf(std::conj(d_weights[block % 2 * d_width + row])), length);
        }
    }
}

float fir_equalizer::design_from_channel(const slot_info& slot)
{
    // Columns are the chips n - order to n + order of the even block, then those of the
    // odd block.
    const dsp::channel_estimate& channel = channel_for(slot);
    const int order =
        std::max(d_dims.config.guard_length - d_first, d_first + d_length - 1);
    const int span = 2 * order + 1;
    const int columns = 2 * span;
    d_channel_matrix.assign(size_t(d_width) * columns, 0);
    const auto element = [&](int row, int column) -> cd& {
        return d_channel_matrix[column * d_width + row];
    };
    for (int r = 0; r < d_extended.count(); r++) {
        for (int q = d_first; q < d_first + d_length; q++) {
            const int row = 2 * r * d_length + q - d_first;
            for (int l = 0; l < channel.tap_count; l++) {
                const cd h1 = channel.link(r, 0)[l];
                const cd h2 = channel.link(r, 1)[l];
                element(row, order + q - l) = h1;
                element(row, span + order + q - l) = h2;
                element(row + d_length, order + l - q) = std::conj(h2);
                element(row + d_length, span + order + l - q) = -std::conj(h1);
            }
        }
    }

    const double length = d_dims.config.block_length;
    const double chip_variance = std::max(d_dims.chip_variance(slot.load()), 1e-3F);
    const double loading = d_method == method::mmse ? channel.noise / chip_variance : 0;
    d_matrix.assign(size_t(columns) * (columns + 2), 0);
    for (int j = 0; j < columns; j++) {
        for (int i = j; i < columns; i++) {
            for (int row = 0; row < d_width; row++) {
                d_matrix[j * columns + i] += std::conj(element(row, i)) * element(row, j);
            }
        }
        d_matrix[j * columns + j] +=
            loading * length / std::max(length - std::abs(j % span - order), 1.0);
    }
    cd* solution = d_matrix.data() + columns * columns;
    solution[order] = solution[columns + span + order] = 1;
    dsp::add_ridge(d_matrix.data(), columns, 1e-12);
    dsp::solve_hermitian(d_matrix.data(), solution, columns, 2);

    const double inverse = solution[order].real();
    const double gain = 1 - loading * inverse;
    const bool usable = inverse > 0 && gain > 1e-9;
    std::fill(d_weights.begin(), d_weights.end(), cd());
    for (int i = 0; usable && i < 2 * d_width; i++) {
        for (int column = 0; column < columns; column++) {
            d_weights[i] += element(i % d_width, column) *
                            solution[i / d_width * columns + column] / gain;
        }
    }
    return usable ? float(channel.noise * inverse / gain) : no_information;
}

void fir_equalizer::despread_regressors(int parity,
                                        int first_pair,
                                        int pairs,
                                        const slot_info& slot)
{
    const int factor = d_dims.config.spreading_factor;
    for (int row = 0; row < d_width; row++) {
        for (int pair = 0; pair < pairs; pair++) {
            const int group = (2 * (first_pair + pair) + parity) * d_block_groups;
            d_all_codes.despread(regressor(first_pair + pair, row), d_codes.data(),
                                 slot.index * d_dims.groups + group, d_block_groups);
            cf* out = d_despread[row] + pair * d_block_groups;
            for (const int code : d_fitted_codes) {
                for (int i = 0; i < d_block_groups; i++) {
                    out[i] = d_codes[i * factor + code];
                }
                out += pairs * d_block_groups;
            }
        }
    }
}

void fir_equalizer::accumulate(
    int parity, int first_pair, int pairs, const slot_info& slot, double keep)
{
    despread_regressors(parity, first_pair, pairs, slot);
    normal_equations& sums = d_equations[parity];
    const auto decayed = [keep](cd old) {
        return keep > 0 && std::isfinite(std::norm(old)) ? keep * old : cd();
    };
    const int count = int(d_fitted_codes.size()) * pairs * d_block_groups;
    for (int j = 0; j < d_width; j++) {
        for (int i = j; i < d_width; i++) {
            cd& sum = sums.covariance[j * d_width + i];
            sum = decayed(sum) + cd(dsp::correlate(d_despread[i], d_despread[j], count));
        }
        sums.cross[j] = decayed(sums.cross[j]);
        for (int pair = 0; pair < pairs; pair++) {
            const cf* sent =
                d_pilot.data() + (2 * (first_pair + pair) + parity) * d_block_groups;
            sums.cross[j] += dsp::correlate(d_despread[j] + pair * d_block_groups, sent,
                                            d_block_groups);
        }
    }
}

void fir_equalizer::solve(int parity)
{
    d_matrix = d_equations[parity].covariance;
    cd* weights = d_weights.data() + parity * d_width;
    std::copy_n(d_equations[parity].cross.begin(), d_width, weights);
    dsp::add_ridge(d_matrix.data(), d_width, 2e-5); // Without noise the fit is singular.
    dsp::solve_hermitian(d_matrix.data(), weights, d_width, 1);
}

float fir_equalizer::train(cf* chips, const slot_info& slot)
{
    const int pairs = d_dims.blocks / 2;
    for (int parity = 0; parity < 2; parity++) {
        accumulate(parity, 0, pairs, slot, 0);
        solve(parity);
    }
    apply(0, pairs, chips);
    return unbias(chips, slot, double(d_fitted_codes.size()) * pairs * d_block_groups);
}

//! The squared error of a parity's weights on the equations in its sums, which hold this
//! much pilot energy.
double fir_equalizer::fit_error(int parity, double pilot_energy) const
{
    const normal_equations& sums = d_equations[parity];
    const cd* weights = d_weights.data() + parity * d_width;
    double error = pilot_energy;
    for (int j = 0; j < d_width; j++) {
        cd column = 0.5 * sums.covariance[j * d_width + j] * std::conj(weights[j]);
        for (int i = j + 1; i < d_width; i++) {
            column += sums.covariance[j * d_width + i] * std::conj(weights[i]);
        }
        error += 2 * ((column - std::conj(sums.cross[j])) * weights[j]).real();
    }
    return error;
}

/*!
 * Sets the sums from which the recursion starts. A run backwards through the slot ends
 * where its first pair needs it. The slots before take the place of that run as far as
 * their weights fit this slot better, which they do only while the channel holds still.
 */
void fir_equalizer::start_tracking(const slot_info& slot)
{
    // The old weights' error over a fresh fit's, at which nothing of the past is kept.
    constexpr double stale_ratio = 1.3;
    const int pairs = d_dims.blocks / 2;
    std::swap(d_past, d_equations);
    double weight = 0;
    double squared_weight = 0;
    for (int pair = pairs - 1; pair >= 0; pair--) {
        for (int parity = 0; parity < 2; parity++) {
            accumulate(parity, pair, 1, slot, pair == pairs - 1 ? 0 : d_keep);
        }
        weight = d_keep * weight + d_block_groups;
        squared_weight = d_keep * d_keep * squared_weight + d_block_groups;
    }
    // Only the slot just before this one tells of its channel.
    if (std::exchange(d_next_slot, slot.index + 1) != slot.index || slot.index == 0) {
        return;
    }
    const double old_error = fit_error(0, weight) + fit_error(1, weight);
    solve(0);
    solve(1);
    const double fresh_error = (fit_error(0, weight) + fit_error(1, weight)) *
                               optimism(weight * weight / squared_weight);
    const double share =
        std::min((stale_ratio - old_error / fresh_error) / (stale_ratio - 1), 1.0);
    if (!(share > 0 && fresh_error > 0)) {
        return;
    }
    const auto blend = [share](std::vector<cd>& fresh, const std::vector<cd>& past) {
        for (size_t i = 0; i < fresh.size(); i++) {
            fresh[i] += share * (past[i] - fresh[i]);
        }
    };
    for (int parity = 0; parity < 2; parity++) {
        blend(d_equations[parity].covariance, d_past[parity].covariance);
        blend(d_equations[parity].cross, d_past[parity].cross);
    }
}

float fir_equalizer::track(cf* chips, const slot_info& slot)
{
    const int pairs = d_dims.blocks / 2;
    start_tracking(slot);
    for (int pair = 0; pair < pairs; pair++) {
        for (int parity = 0; parity < 2; parity++) {
            accumulate(parity, pair, 1, slot, d_keep);
            solve(parity);
        }
        apply(pair, 1, chips);
    }
    return unbias(chips, slot, d_block_groups / std::max(1 - d_keep, 1e-3));
}

//! By how much the error of a fit is greater on the data than on its own equations.
double fir_equalizer::optimism(double equations) const
{
    const double amplitude = equations / std::max(equations - d_width, 1.0);
    return amplitude * amplitude;
}

float fir_equalizer::unbias(cf* chips, const slot_info& slot, double equations)
{
    const int groups = d_dims.groups;
    d_all_codes.despread_code(chips, d_codes.data(), dsp::pilot_channel,
                              slot.index * groups, groups);
    const float gain =
        dsp::correlate(d_codes.data(), d_pilot.data(), groups).real() / float(groups);
    const int count = d_dims.blocks * d_dims.config.block_length;
    if (!(gain > 1e-6F)) {
        zero(chips, count);
        return no_information;
    }
    dsp::scale(chips, chips, 1 / gain, count);
    const float seen =
        dsp::energy(d_codes.data(), groups) / (float(groups) * gain * gain) - 1;
    return float(std::max(seen, 1e-6F) * optimism(equations));
}

void fir_equalizer::detect_idle_codes(const cf* chips,
                                      const slot_info& slot,
                                      float variance)
{
    // Taking an idle code for active costs little, so the threshold is under half a
    // symbol's energy.
    const float threshold = variance + 0.35F;
    const int factor = d_dims.config.spreading_factor;
    d_all_codes.despread(chips, d_codes.data(), slot.index * d_dims.groups,
                         d_dims.groups);
    for (int code = 1; code < factor; code++) {
        float power = 0;
        for (int group = 0; group < d_dims.groups; group++) {
            power += std::norm(d_codes[group * factor + code]);
        }
        if (power < std::min(threshold, 0.9F) * float(d_dims.groups)) {
            d_fitted_codes.push_back(code);
        }
    }
}

} // namespace gr::stcdma::waveforms
