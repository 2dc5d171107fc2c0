// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/blind_gain.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"

#include <cmath>
#include <map>
#include <optional>
#include <set>

namespace gr::stcdma::waveforms {

namespace {
constexpr int bins = 192;
constexpr double bin_width = 3.0 / bins; // For symbols of unit power, noise included.
// The SNRs that are tried, in dB.
constexpr int lowest_snr = -10, highest_snr = 34, snr_step = 2;
// Under this error variance, most symbols show which point they are.
constexpr double clear_variance = 0.05;
constexpr int few_symbols = 2000;
// The variance of the power of a 64-QAM symbol, which is the largest.
constexpr double constellation_spread = 0.4;

//! Without its scale. Most points lie so far from a symbol that they do not count.
double gaussian(double distance, double variance)
{
    const double square = distance * distance;
    return square < 25 * variance ? std::exp(-square / variance) : 0;
}

//! The magnitudes seen on one axis, and those that its constellation has there.
struct axis_histogram {
    std::set<float> levels;
    std::array<int, bins> counts{};

    void add(double value)
    {
        counts[int(std::min(std::abs(value) / bin_width, bins - 1.0))]++;
    }

    double log_likelihood(double gain, double variance) const
    {
        double sum = 0;
        for (int bin = 0; bin < bins; bin++) {
            if (counts[bin] == 0) {
                continue;
            }
            const double value = (bin + 0.5) * bin_width;
            double density = 1e-9; // A few outliers must not decide.
            for (const float level : levels) {
                for (const double distance :
                     { value - gain * level, value + gain * level }) {
                    density += gaussian(distance, variance);
                }
            }
            sum += counts[bin] * std::log(density / std::sqrt(variance));
        }
        return sum;
    }

    //! Adds the sums of value × level and of level², with each level weighted by its
    //! probability.
    void correlate(double gain, double variance, double& cross, double& energy) const
    {
        for (int bin = 0; bin < bins; bin++) {
            const double value = (bin + 0.5) * bin_width;
            double density = 1e-9, mean = 0, square = 0;
            for (auto level = levels.begin(); counts[bin] > 0 && level != levels.end();
                 ++level) {
                for (const double point : { *level, -*level }) {
                    const double distance = value - gain * point;
                    const double weight = gaussian(distance, variance);
                    density += weight;
                    mean += weight * point;
                    square += weight * point * point;
                }
            }
            cross += counts[bin] * value * mean / density;
            energy += counts[bin] * square / density;
        }
    }
};

//! The I and Q axes of each constellation in use, by its bits per symbol.
using histograms = std::map<int, std::array<axis_histogram, 2>>;

struct gain_and_error {
    double gain;
    double variance; //!< At unit gain.
    double log_likelihood = 0;
};

//! For symbols whose mean amplitude, noise included, would be `level`.
gain_and_error most_likely_error(const histograms& seen, double level, int least_snr)
{
    const auto ratio = [](double decibels) { return std::pow(10, decibels / 10); };
    std::vector<double> scores;
    for (int snr_db = least_snr; snr_db <= highest_snr; snr_db += snr_step) {
        const double variance = 1 / (1 + ratio(snr_db));
        double& score = scores.emplace_back();
        for (const auto& [bits, axes] : seen) {
            for (const axis_histogram& axis : axes) {
                score += axis.log_likelihood(level * std::sqrt(1 - variance),
                                             level * level * variance);
            }
        }
    }
    const auto best = std::max_element(scores.begin(), scores.end());
    auto position = double(best - scores.begin());
    if (best != scores.begin() && best + 1 != scores.end()) {
        position += 0.5 * (best[1] - best[-1]) / (2 * best[0] - best[1] - best[-1]);
    }
    const double variance = 1 / ratio(least_snr + snr_step * position);
    return { level / std::sqrt(1 + variance), variance, *best };
}

//! By expectation-maximisation (Dempster, Laird and Rubin 1977), from a gain that is
//! near.
double most_likely_gain(const histograms& seen, double gain, double variance)
{
    constexpr int iterations = 8;
    for (int i = 0; i < iterations; i++) {
        double cross = 0, energy = 0;
        for (const auto& [bits, axes] : seen) {
            for (const axis_histogram& axis : axes) {
                axis.correlate(gain, variance, cross, energy);
            }
        }
        gain = cross > 0 ? cross / energy : gain;
    }
    return gain;
}

//! The power of a few QAM symbols gives their gain only to within a standard `deviation`.
//! So this searches around the `best` fit so far.
gain_and_error search_gain(const histograms& seen, gain_and_error best, double deviation)
{
    constexpr double step = 0.05, deviations = 3.5;
    constexpr int most_steps = 5, least_snr = 10;
    const int steps = std::min(int(deviations * deviation / step), most_steps);
    const gain_and_error by_power = best;
    for (int i = -steps; i <= steps; i++) {
        const gain_and_error start =
            i == 0 ? by_power : most_likely_error(seen, 1 + i * step, least_snr);
        if (start.variance < clear_variance) {
            const double gain = most_likely_gain(seen, start.gain, start.variance);
            const gain_and_error fit =
                most_likely_error(seen, gain * std::sqrt(1 + start.variance), least_snr);
            best = fit.log_likelihood > best.log_likelihood ? fit : best;
        }
    }
    return best;
}

struct active_symbols {
    double energy = 0;
    int count = 0;
};

active_symbols
measure_active(const dimensions& dims, const bytes& symbol_bits, const cf* symbols)
{
    active_symbols active;
    for (int first = 0; first < dims.stream_symbols(); first += dims.run) {
        if (symbol_bits[first / dims.run % dims.config.data_codes] > 0) {
            for (int i = first; i < first + dims.run; i++) {
                active.energy += std::norm(cd(symbols[i]));
            }
            active.count += dims.run;
        }
    }
    return active;
}

//! From the codes that have bits, which are taken to have one power.
std::optional<gain_and_error>
fit_constellations(const dimensions& dims, const bytes& symbol_bits, const cf* symbols)
{
    const int count = dims.stream_symbols();
    const auto bits_at = [&](int i) {
        return symbol_bits[i / dims.run % dims.config.data_codes];
    };
    const auto [energy, active] = measure_active(dims, symbol_bits, symbols);
    if (!(energy > 0) || !std::isfinite(energy)) {
        return std::nullopt;
    }
    const double scale = std::sqrt(active / energy);
    histograms seen;
    for (int i = 0; i < count; i++) {
        if (bits_at(i) > 0) {
            auto& axes = seen[bits_at(i)];
            axes[0].add(scale * symbols[i].real());
            axes[1].add(scale * symbols[i].imag());
        }
    }
    for (auto& [bits, axes] : seen) {
        const dsp::point_table points = dsp::constellation_points(bits);
        for (int point = 0; point < 1 << bits; point++) {
            axes[0].levels.insert(std::abs(points[point].real()));
            axes[1].levels.insert(std::abs(points[point].imag()));
        }
    }
    gain_and_error best = most_likely_error(seen, 1, lowest_snr);
    if (active < few_symbols && seen.rbegin()->first > 2) {
        best = search_gain(seen, best, std::sqrt(constellation_spread / active) / 2);
    }
    return { { best.gain / scale, best.variance } };
}
} // namespace

float unbias(const dimensions& dims,
             const slot_info& slot,
             int stream,
             cf* symbols,
             float variance)
{
    constexpr double deviations = 4;
    const std::vector<float> amplitudes = slot.distinct_amplitudes(stream);
    const float strongest = amplitudes.empty() ? 1 : amplitudes.back();
    const double power = strongest * strongest;
    const bytes bits = slot.bits_at_amplitude(stream, strongest);
    const active_symbols active = measure_active(dims, bits, symbols);
    const bool few_qam =
        active.count<few_symbols&& * std::max_element(bits.begin(), bits.end())> 2;
    if (const auto fit = few_qam ? fit_constellations(dims, bits, symbols) : std::nullopt;
        fit &&
        std::max(fit->variance, variance / (fit->gain * fit->gain)) < clear_variance) {
        const double gain = fit->gain / strongest;
        dsp::scale(symbols, symbols, float(1 / gain), dims.stream_symbols());
        return float(variance / gain / gain);
    }
    const double error = variance / power;
    const double signal = active.energy / power / std::max(active.count, 1) - error;
    const double spread = constellation_spread + error * (2.0 + error);
    if (active.count > 0 &&
        std::fabs(signal - 1) < deviations * std::sqrt(spread / active.count)) {
        return variance;
    }
    // Far under the noise, the power says too little of the gain.
    if (!(signal > error / 10)) {
        return unbias_blindly(dims, slot, stream, symbols);
    }
    dsp::scale(symbols, symbols, float(1 / std::sqrt(signal)), dims.stream_symbols());
    return float(variance / signal);
}

float unbias_blindly(const dimensions& dims,
                     const slot_info& slot,
                     int stream,
                     cf* symbols)
{
    // The weakest codes show the error best, if they are clear.
    gain_and_error found{ HUGE_VAL, no_information };
    for (const float amplitude : slot.distinct_amplitudes(stream)) {
        if (const auto fit = fit_constellations(
                dims, slot.bits_at_amplitude(stream, amplitude), symbols)) {
            found = { fit->gain / amplitude, fit->variance * amplitude * amplitude };
            if (fit->variance < clear_variance) {
                break;
            }
        }
    }
    if (std::isinf(found.gain)) {
        zero(symbols, dims.stream_symbols());
    } else {
        dsp::scale(symbols, symbols, float(1 / found.gain), dims.stream_symbols());
    }
    return float(found.variance);
}

} // namespace gr::stcdma::waveforms
