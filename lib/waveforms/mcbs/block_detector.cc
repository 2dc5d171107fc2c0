// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/mcbs/block_detector.h"

#include "dsp/constellation.h"
#include "dsp/linear_algebra.h"
#include "dsp/random.h"
#include "dsp/vector_ops.h"
#include "waveforms/descriptor.h"
#include "waveforms/mcbs/sphere_decoder.h"

#include <algorithm>
#include <optional>

namespace gr::stcdma::waveforms {

namespace {
// The mean of the inverse's diagonal comes from this many random probes, not from the
// inverse.
constexpr int probes = 4;

// A real matrix takes the real and imaginary parts of a block as two columns.
template <class T>
constexpr int columns_per_block = std::is_same_v<T, double> ? 2 : 1;

void store(cf value, double* at, int length)
{
    at[0] = value.real();
    at[length] = value.imag();
}
void store(cf value, cd* at, int /*length*/) { *at = value; }
cf load(const double* at, int length) { return { float(at[0]), float(at[length]) }; }
cf load(const cd* at, int /*length*/) { return cf(*at); }

double conjugate(double value) { return value; }
cd conjugate(cd value) { return std::conj(value); }
} // namespace

block_detector::block_detector(const dimensions& dims, const std::string& receiver)
    : d_dims(dims), d_zero_forcing(receiver.rfind("zf", 0) == 0 || receiver == "ml"),
      d_blocks(dims.symbols() / dims.config.block_length), d_map(make_tone_map(dims)),
      d_precoder(dims.config.precoder, dims.config.block_length, dims.tones),
      d_weights(dims.tones), d_weighted(size_t(2) * d_map->pairs() * dims.tones)
{
    choose("receiver", receiver, dims.waveform->receivers);
    const int length = dims.config.block_length;
    if (receiver == "ml") {
        const bytes each = slot_info(dims).symbol_bits[0];
        const int bits = length * *std::max_element(each.begin(), each.end());
        require(bits <= max_sphere_bits,
                "receiver ml searches exponentially many blocks, so a block may hold ",
                max_sphere_bits, " bits, not ", bits,
                ": lower block_length, or use iterative");
        d_method = method::exact;
    } else if (d_precoder.type() == precoder::kind::none) {
        d_zero_forcing = true; // With one symbol per tone, every receiver is a division.
    } else if (receiver == "iterative") {
        d_canceller = std::make_unique<soft_detector>(dims);
    } else if (receiver.find("ptle") == std::string::npos) {
        d_method = receiver.find("bdfe") != std::string::npos ? method::feedback
                                                              : method::linear;
    }
    if (d_method != method::per_tone && d_precoder.has_real_gram()) {
        d_real_matrix.resize(size_t(length) * length);
        d_real_columns.resize(size_t(length) * (2 * d_blocks + probes));
    } else if (d_method != method::per_tone) {
        d_matrix.resize(size_t(length) * length);
        d_columns.resize(size_t(length) * (d_blocks + probes));
    }
}

float block_detector::detect(const cf* combined,
                             const float* gain,
                             float noise,
                             const slot_info& slot,
                             cf* symbols)
{
    if (slot.amplitudes.empty()) {
        return detect_alike(combined, gain, noise, slot, symbols);
    }
    // The codes do not disturb each other, so those of each power are a slot of their
    // own.
    slot_info alike = slot;
    alike.amplitudes.clear();
    cvec scaled(d_weighted.size());
    cvec found(d_dims.symbols());
    zero(symbols, d_dims.symbols());
    std::optional<float> weakest_variance;
    for (const float amplitude : slot.distinct_amplitudes()) {
        const float power = amplitude * amplitude;
        alike.symbol_bits[0] = slot.bits_at_amplitude(0, amplitude);
        dsp::scale(scaled.data(), combined, 1 / amplitude, int(scaled.size()));
        const float variance =
            power * detect_alike(scaled.data(), gain, noise / power, alike, found.data());
        weakest_variance = weakest_variance.value_or(variance);
        const int length = d_dims.config.block_length;
        for (int block = 0; block < d_blocks; block++) {
            if (block_bits(alike, block) > 0) {
                dsp::scale(symbols + block * length, found.data() + block * length,
                           amplitude, length);
            }
        }
    }
    return weakest_variance.value_or(no_information);
}

float block_detector::detect_alike(const cf* combined,
                                   const float* gain,
                                   float noise,
                                   const slot_info& slot,
                                   cf* symbols)
{
    if (d_method != method::per_tone) {
        d_map->analyse(combined, symbols, slot.index);
        return d_precoder.has_real_gram()
                   ? solve(d_real_matrix, d_real_columns, gain, noise, slot, symbols)
                   : solve(d_matrix, d_columns, gain, noise, slot, symbols);
    }
    const int tones = d_dims.tones;
    const float variance =
        d_zero_forcing
            ? dsp::alamouti_channel::zf_weights(gain, tones, noise, d_weights.data())
            : dsp::alamouti_channel::mmse_weights(gain, tones, 1, noise,
                                                  d_weights.data());
    for (size_t first = 0; first < d_weighted.size(); first += tones) {
        dsp::weigh(&d_weighted[first], combined + first, d_weights.data(), tones);
    }
    d_map->analyse(d_weighted.data(), symbols, slot.index);
    return d_canceller
               ? d_canceller->cancel(combined, gain, noise, slot, symbols, variance)
               : variance;
}

int block_detector::block_bits(const slot_info& slot, int block) const
{
    return slot.symbol_bits[0][block / 2 % d_dims.config.data_codes];
}

template <class T>
float block_detector::solve(std::vector<T>& matrix,
                            std::vector<T>& columns,
                            const float* gain,
                            float noise,
                            const slot_info& slot,
                            cf* symbols)
{
    const int length = d_dims.config.block_length;
    const int stride = columns_per_block<T> * length;
    const double loading = d_zero_forcing ? 0 : noise;
    const double peak = *std::max_element(gain, gain + d_dims.tones);
    bool factored = false;
    // Rounding can leave a nearly singular matrix indefinite. A larger ridge then mends
    // it.
    for (const double ridge : { 1e-9, 1e-6 }) {
        if (!factored) {
            d_precoder.gram(gain, matrix.data());
            for (int b = 0; b < length; b++) {
                matrix[b * (length + 1)] += loading + ridge * peak;
            }
            factored = peak > 0 && dsp::cholesky(matrix.data(), length);
        }
    }
    if (!factored) {
        zero(symbols, d_dims.symbols());
        return no_information;
    }

    const auto at = [&](int i) {
        return columns.data() + i / length * stride + i % length;
    };
    for (int i = 0; i < d_dims.symbols(); i++) {
        store(symbols[i], at(i), length);
    }
    const auto first_probe = columns.begin() + d_blocks * stride;
    std::generate(first_probe, columns.end(), [random = dsp::random_source(0)]() mutable {
        return (random() & 1U) != 0 ? 1.0 : -1.0;
    });
    dsp::solve_triangular(matrix.data(), columns.data(), length,
                          int(columns.size()) / length, false);
    double inverse = 0;
    std::for_each(first_probe, columns.end(),
                  [&](T value) { inverse += std::norm(value) / (probes * length); });

    if (d_method == method::linear) {
        dsp::solve_triangular(matrix.data(), columns.data(), length,
                              d_blocks * columns_per_block<T>, true);
    }
    const double bias =
        d_method == method::linear ? std::max(1 - loading * inverse, 1e-6) : 1;
    for (int i = 0; i < d_dims.symbols(); i++) {
        symbols[i] = load(at(i), length) / float(bias);
    }
    if (d_method == method::feedback) {
        return feed_back(matrix.data(), loading, noise, slot, symbols);
    }
    if (d_method == method::exact) {
        search(matrix.data(), slot, symbols);
    }
    return float(noise * inverse / bias);
}

template <class T>
float block_detector::feed_back(
    const T* lower, double loading, float noise, const slot_info& slot, cf* symbols) const
{
    const int length = d_dims.config.block_length;
    double variance = 0;
    // Deciding from the last symbol down leaves each one free of those after it.
    for (int b = length - 1; b >= 0; b--) {
        const double pivot = std::real(lower[b * (length + 1)]);
        const double useful = std::max(pivot * pivot - loading, 1e-30);
        variance += noise / useful / length;
        for (int block = 0; block < d_blocks; block++) {
            cf* s = symbols + block * length;
            s[b] *= float(pivot / useful);
            const int bits = block_bits(slot, block);
            const cd decided = bits > 0 ? dsp::nearest_symbol(s[b], bits) : cf();
            for (int i = 0; i < b; i++) {
                s[i] -= cf(conjugate(lower[i * length + b]) * decided);
            }
        }
    }
    return float(variance);
}

template <class T>
void block_detector::search(const T* lower, const slot_info& slot, cf* symbols)
{
    const int length = d_dims.config.block_length;
    d_search.assign(lower, lower + length * length);
    d_search.resize(size_t(length) * (length + 1));
    cd* y = d_search.data() + length * length;
    for (int block = 0; block < d_blocks; block++) {
        const int bits = block_bits(slot, block);
        if (bits > 0 && bits * length <= max_sphere_bits) {
            std::copy_n(symbols + block * length, length, y);
            sphere_decode(d_search.data(), y, length, bits, symbols + block * length);
        }
    }
}

} // namespace gr::stcdma::waveforms
