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
                    density += std::exp(-distance * distance / variance);
                }
            }
            sum += counts[bin] * std::log(density / std::sqrt(variance));
        }
        return sum;
    }
};

//! The I and Q axes of each constellation in use, by its bits per symbol.
using histograms = std::map<int, std::array<axis_histogram, 2>>;

double most_likely_snr(const histograms& seen)
{
    const auto ratio = [](double decibels) { return std::pow(10, decibels / 10); };
    std::vector<double> scores;
    for (int snr_db = lowest_snr; snr_db <= highest_snr; snr_db += snr_step) {
        const double variance = 1 / (1 + ratio(snr_db));
        double& score = scores.emplace_back();
        for (const auto& [bits, axes] : seen) {
            for (const axis_histogram& axis : axes) {
                score += axis.log_likelihood(std::sqrt(1 - variance), variance);
            }
        }
    }
    const auto best = std::max_element(scores.begin(), scores.end());
    auto position = double(best - scores.begin());
    if (best != scores.begin() && best + 1 != scores.end()) {
        position += 0.5 * (best[1] - best[-1]) / (2 * best[0] - best[1] - best[-1]);
    }
    return ratio(lowest_snr + snr_step * position);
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

struct gain_and_error {
    double gain;
    double variance; //!< At unit gain.
};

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
    const double variance = 1 / most_likely_snr(seen);
    return { { 1 / (scale * std::sqrt(1 + variance)), variance } };
}
} // namespace

float unbias(const dimensions& dims,
             const slot_info& slot,
             int stream,
             cf* symbols,
             float variance)
{
    // The variance of the power of a 64-QAM symbol, which is the largest.
    constexpr double constellation_spread = 0.4;
    constexpr double deviations = 4;
    const std::vector<float> amplitudes = slot.distinct_amplitudes(stream);
    const float strongest = amplitudes.empty() ? 1 : amplitudes.back();
    const double power = strongest * strongest;
    const active_symbols active =
        measure_active(dims, slot.bits_at_amplitude(stream, strongest), symbols);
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
    // The weakest codes show the error best, if they are this clear.
    constexpr double clear_variance = 0.05;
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
