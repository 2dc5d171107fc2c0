// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/scbt/trained_equalizer.h"

#include "dsp/linear_algebra.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <array>

namespace gr::stcdma::waveforms {

namespace {
constexpr int max_width = 2 * max_rx_antennas;
}

trained_equalizer::trained_equalizer(const dimensions& dims)
    : slot_equalizer(dims), d_map(make_tone_map(dims)),
      d_width(2 * dims.config.rx_antennas),
      d_neighbours(dims.groups >= d_width ? 0 : ceil_div(d_width + 1, dims.groups)),
      d_undelay(dims.tones),
      d_observed(dims.config.rx_antennas, 2 * d_map->pairs() * dims.tones),
      d_sent(d_observed.length()), d_equalized(d_observed.length()),
      d_symbols(dims.symbols())
{
    // Neighbouring tones are alike once the delay to the middle of the guard is taken
    // out.
    const int middle = dims.taps / 2;
    for (int k = 0; k < dims.tones; k++) {
        d_undelay[k] = std::polar(1.0, 2 * pi * k * middle / dims.tones);
    }
}

float trained_equalizer::equalize(const cf* const* decoded,
                                  cf* chips,
                                  const slot_info& slot)
{
    const float variance = detect(decoded, d_symbols.data(), slot);
    spread(d_symbols.data(), chips, slot);
    return variance;
}

float trained_equalizer::detect(const cf* const* decoded,
                                cf* symbols,
                                const slot_info& slot)
{
    return detect_fully_trained(decoded, nullptr, symbols, slot);
}

void trained_equalizer::gather(int pair, int tone, cd* regressor) const
{
    for (int r = 0; r < d_observed.count(); r++) {
        const cf* y = d_observed[r] + 2 * pair * d_dims.tones + tone;
        regressor[2 * r] = cd(y[0]) * d_undelay[tone];
        regressor[2 * r + 1] = cd(y[d_dims.tones]) * std::conj(d_undelay[tone]);
    }
}

float trained_equalizer::detect_fully_trained(const cf* const* decoded,
                                              const cf* sent,
                                              cf* symbols,
                                              const slot_info& slot)
{
    const int tones = d_dims.tones;
    const int spacing = sent != nullptr ? 1 : d_map->pilot_spacing();
    for (int r = 0; r < d_observed.count(); r++) {
        d_map->observe(decoded[r], d_observed[r], slot.index);
    }
    d_map->synthesize(sent, d_sent.data(), slot.index);

    std::array<cd, max_width> y;
    double fitted = 0;
    double wanted = 0;
    for (int tone = 0; tone < tones; tone++) {
        std::array<cd, size_t(max_width) * max_width> covariance{};
        std::array<cd, size_t(2) * max_width> weights{};
        for (int near = -d_neighbours; near <= d_neighbours; near++) {
            const int k = ((tone + near) % tones + tones) % tones;
            for (int pair = 0; pair < d_map->pairs(); pair += spacing) {
                gather(pair, k, y.data());
                for (int j = 0; j < d_width; j++) {
                    for (int i = j; i < d_width; i++) {
                        covariance[j * d_width + i] += y[i] * std::conj(y[j]);
                    }
                    weights[j] += y[j] * cd(std::conj(d_sent[2 * pair * tones + k]));
                    weights[d_width + j] +=
                        y[j] * cd(std::conj(d_sent[(2 * pair + 1) * tones + k]));
                }
            }
        }
        dsp::add_ridge(covariance.data(), d_width, 1e-8);
        dsp::solve_hermitian(covariance.data(), weights.data(), d_width, 2);

        for (int pair = 0; pair < d_map->pairs(); pair++) {
            gather(pair, tone, y.data());
            for (int half = 0; half < 2; half++) {
                cd out;
                for (int j = 0; j < d_width; j++) {
                    out += std::conj(weights[half * d_width + j]) * y[j];
                }
                const int at = (2 * pair + half) * tones + tone;
                d_equalized[at] = cf(out);
                if (pair % spacing == 0) {
                    fitted += (out * cd(std::conj(d_sent[at]))).real();
                    wanted += std::norm(d_sent[at]);
                }
            }
        }
    }

    // A fit looks better on its own equations than on the data, by this factor in
    // amplitude.
    const int equations = ceil_div(d_map->pairs(), spacing) * (2 * d_neighbours + 1);
    const double optimism = double(equations) / std::max(equations - d_width, 1);
    const double gain = fitted / wanted;
    d_map->analyse(d_equalized.data(), symbols, slot.index);
    dsp::scale(symbols, symbols, gain > 0 ? float(1 / gain) : 0.0F, d_dims.symbols());
    return gain > 0 ? float(std::max(1 / gain - 1, 1e-7) * optimism * optimism)
                    : no_information;
}

} // namespace gr::stcdma::waveforms
