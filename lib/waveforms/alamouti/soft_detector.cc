// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/alamouti/soft_detector.h"

#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

namespace {
//! prior = weights (combined - gain prior)
STCDMA_SIMD void weigh_residual(cf* __restrict prior,
                                const cf* combined,
                                const float* gain,
                                const float* weights,
                                int count)
{
    for (int k = 0; k < count; k++) {
        prior[k] = weights[k] * (combined[k] - gain[k] * prior[k]);
    }
}
} // namespace

soft_detector::soft_detector(const dimensions& dims)
    : d_dims(dims), d_map(make_tone_map(dims)), d_length(2 * d_map->pairs() * dims.tones),
      d_channel(dims.tones, dims.config.rx_antennas),
      d_estimator(dims.tones, dims.config.rx_antennas, dims.taps),
      d_observed(dims.config.rx_antennas, d_length), d_combined(d_length),
      d_means(dims.symbols()), d_prior_tones(d_length), d_weights(dims.tones)
{
}

float soft_detector::detect(const cf* const* received, const slot_info& slot, cf* symbols)
{
    combine(received, slot);
    zero(d_means.data(), int(d_means.size()));
    float variance = equalize(d_combined.data(), gain(), noise(), slot, symbols);
    if (slot.passes > 0 &&
        refutes_amplitudes(d_dims, slot, symbols, &variance, d_estimate)) {
        return variance;
    }
    for (int pass = 0; pass < slot.passes; pass++) {
        set_prior(slot, symbols, variance, {});
        estimate_and_combine(slot, false);
        variance = equalize(d_combined.data(), gain(), noise(), slot, symbols);
    }
    return variance;
}

void soft_detector::refine(const cf* const* received,
                           const slot_info& slot,
                           const decoder_feedback& decoded,
                           cf* symbols,
                           float* variance)
{
    observe(received, slot);
    set_prior(slot, symbols, *variance, decoded);
    estimate_and_combine(slot, false);
    *variance = equalize(d_combined.data(), gain(), noise(), slot, symbols);
}

void soft_detector::combine(const cf* const* received, const slot_info& slot)
{
    observe(received, slot);
    d_map->synthesize(nullptr, d_prior_tones.data(), slot.index);
    d_uncertainty = 0;
    d_prior_variance =
        d_map->block_spread() ? 1 : slot.load() / float(d_dims.config.spreading_factor);
    d_code_priors.clear();
    for (int code = 0; weighs_each_code(slot) && code < d_dims.config.data_codes;
         code++) {
        d_code_priors.push_back({ std::norm(slot.amplitude(0, code)), 1 });
    }
    estimate_and_combine(slot, true);
}

float soft_detector::cancel(const cf* combined,
                            const float* gain,
                            float noise,
                            const slot_info& slot,
                            cf* symbols,
                            float variance)
{
    if (slot.passes > 0 && refutes_amplitudes(d_dims, slot, symbols, &variance, {})) {
        return variance;
    }
    for (int pass = 0; pass < slot.passes; pass++) {
        set_prior(slot, symbols, variance, {});
        variance = equalize(combined, gain, noise, slot, symbols);
    }
    return variance;
}

void soft_detector::observe(const cf* const* received, const slot_info& slot)
{
    for (int r = 0; r < d_observed.count(); r++) {
        d_map->observe(received[r], d_observed[r], slot.index);
    }
}

void soft_detector::set_prior(const slot_info& slot,
                              const cf* seen,
                              float variance,
                              const decoder_feedback& decoded)
{
    d_code_priors.assign(weighs_each_code(slot) ? d_dims.config.data_codes : 0, {});
    const soft_totals totals =
        soften(d_dims, slot, 0, seen, variance, decoded, d_means.data(),
               d_code_priors.empty() ? nullptr : d_code_priors.data());
    d_map->synthesize(d_means.data(), d_prior_tones.data(), slot.index);
    d_uncertainty = totals.variance;
    const int shared_by = d_map->block_spread()
                              ? totals.uncertain
                              : d_dims.groups * d_dims.config.spreading_factor;
    d_prior_variance = totals.variance / float(std::max(shared_by, 1));
}

void soft_detector::estimate_and_combine(const slot_info& slot, bool pilot_only)
{
    const int pair = 2 * d_dims.tones;
    const float earlier_noise = d_estimate.noise;
    if (slot.given != nullptr) {
        d_estimate = *slot.given;
    } else {
        for (int i = 0; i < d_map->pairs();
             i += pilot_only ? d_map->pilot_spacing() : 1) {
            d_estimator.add_pair(d_observed.rows(), i * pair,
                                 d_prior_tones.data() + i * pair);
        }
        d_estimator.solve(d_estimate, d_uncertainty);
        complete_estimate(d_estimate, slot);
    }
    d_channel.set_taps(d_estimate.taps.data(), d_estimate.tap_count);
    for (int i = 0; i < d_map->pairs(); i++) {
        d_channel.combine(d_observed.rows(), i * pair, d_combined.data() + i * pair);
    }

    // The fit leaves noise alone only on the pilot's own pairs.
    if (slot.given != nullptr || (pilot_only && d_map->block_spread())) {
        return;
    }
    if (slot.sounding != nullptr) {
        d_estimate.noise = slot.sounding->noise;
    } else {
        const bool settled =
            d_map->block_spread() || (!pilot_only && d_observed.count() == 1);
        d_estimate.noise = settled ? earlier_noise : noise_between_chips();
    }
}

float soft_detector::noise_between_chips() const
{
    const int tones = d_dims.tones;
    const int antennas = d_observed.count();
    if (antennas == 1) {
        // The channel spans everything, so take the unknown chips' share from what the
        // fit left.
        const float fill = float(d_dims.config.block_length) / float(tones);
        const float signal =
            d_prior_variance * fill *
            dsp::energy(d_estimate.taps.data(), int(d_estimate.taps.size()));
        return std::max(d_estimate.noise - signal, 0.1F * d_estimate.noise);
    }
    double inside = 0;
    for (int k = 0; k < tones; k++) {
        float power = 0;
        for (int i = k; i < d_length; i += tones) {
            power += std::norm(d_combined[i]);
        }
        inside += gain()[k] > 0 ? power / gain()[k] : 0;
    }
    const double total = dsp::energy(d_observed[0], antennas * d_length);
    return float(std::max(total - inside, 1e-6 * total) / ((antennas - 1) * d_length));
}

float soft_detector::weigh_each_code(const cf* combined,
                                     const float* gain,
                                     float noise,
                                     const slot_info& slot)
{
    const int tones = d_dims.tones;
    const int codes = d_dims.config.data_codes;
    const int rows = d_map->pilot_spacing();
    float variance = no_information;
    float weakest = INFINITY;
    for (int code = 0; code < codes; code++) {
        const soft_totals& prior = d_code_priors[code];
        const float own = dsp::alamouti_channel::mmse_weights(
            gain, tones, prior.variance / float(std::max(prior.uncertain, 1)), noise,
            d_weights.data());
        for (int block = 0; block < 2 * d_dims.groups; block++) {
            const int first =
                (2 * (block / 2 * rows + rows - codes + code) + block % 2) * tones;
            weigh_residual(&d_prior_tones[first], combined + first, gain,
                           d_weights.data(), tones);
        }
        const bool wanted = slot.symbol_bits[0][code] > 0 &&
                            (slot.wanted_codes.empty() || slot.wanted_codes[code]);
        if (const float amplitude = slot.amplitude(0, code);
            wanted && amplitude <= weakest) {
            variance = amplitude < weakest ? own : std::max(own, variance);
            weakest = amplitude;
        }
    }
    return variance;
}

float soft_detector::equalize(const cf* combined,
                              const float* gain,
                              float noise,
                              const slot_info& slot,
                              cf* symbols)
{
    const int tones = d_dims.tones;
    float variance = 0;
    if (weighs_each_code(slot)) {
        variance = weigh_each_code(combined, gain, noise, slot);
    } else {
        variance = dsp::alamouti_channel::mmse_weights(gain, tones, d_prior_variance,
                                                       noise, d_weights.data());
        for (int first = 0; first < d_length; first += tones) {
            weigh_residual(d_prior_tones.data() + first, combined + first, gain,
                           d_weights.data(), tones);
        }
    }
    d_map->analyse(d_prior_tones.data(), symbols, slot.index);
    dsp::add_scaled(symbols, d_means.data(), 1, int(d_means.size()));
    return variance;
}

} // namespace gr::stcdma::waveforms
