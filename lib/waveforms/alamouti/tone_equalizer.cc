// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/alamouti/tone_equalizer.h"

#include "dsp/vector_ops.h"
#include "waveforms/descriptor.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

namespace {
// Up to this many codes, it takes less time to despread first.
constexpr int few_codes = 4;
//! Despreads block-spread pairs as they are received, guards included.
dsp::spreading_layout padded_layout(const dimensions& dims)
{
    dsp::spreading_layout layout = dims.spreading;
    layout.block_length = 2 * dims.tones;
    return layout;
}

} // namespace

tone_equalizer::tone_equalizer(const dimensions& dims, const std::string& receiver)
    : slot_equalizer(dims), d_known_channel(needs_channel(receiver)),
      d_zero_forcing(receiver == "zf"), d_iterative(receiver == "iterative"),
      d_fft(dims.tones), d_padded_spreading(padded_layout(dims)),
      d_channel(dims.tones, dims.config.rx_antennas),
      d_estimator(dims.tones, dims.config.rx_antennas, dims.taps), d_detector(dims),
      d_tones(dims.config.rx_antennas, 2 * dims.tones), d_work(2, 2 * dims.tones),
      d_weights(dims.tones), d_symbols(dims.symbols())
{
}

bool tone_equalizer::uses_detector(const slot_info& slot) const
{
    if (!slot.amplitudes.empty() && !d_zero_forcing) {
        return true; // Each power needs weights of its own.
    }
    // A single pass over block-spread codes needs only the pilot despread.
    return !d_known_channel &&
           (!d_dims.waveform->block_spread || (d_iterative && slot.passes > 0));
}

bool tone_equalizer::wants_few_codes(const slot_info& slot, float variance) const
{
    const auto& wanted = slot.wanted_codes;
    return !d_known_channel && !wanted.empty() && variance < slot.safe_variance &&
           std::count(wanted.begin(), wanted.end(), true) <= few_codes;
}

float tone_equalizer::equalize(const cf* const* decoded, cf* chips, const slot_info& slot)
{
    if (uses_detector(slot)) {
        const float variance = detect(decoded, d_symbols.data(), slot);
        spread(d_symbols.data(), chips, slot);
        return variance;
    }
    const float variance = design(decoded, slot);
    if (wants_few_codes(slot, variance)) {
        equalize_codes(decoded, d_symbols.data(), slot);
        spread(d_symbols.data(), chips, slot);
    } else {
        equalize_blocks(decoded, chips);
    }
    return variance;
}

float tone_equalizer::detect(const cf* const* decoded, cf* symbols, const slot_info& slot)
{
    if (uses_detector(slot) && d_known_channel) {
        slot_info told = slot;
        told.given = &channel_for(slot);
        return d_detector.detect(decoded, told, symbols);
    }
    if (uses_detector(slot)) {
        return d_detector.detect(decoded, slot, symbols);
    }
    const float variance = design(decoded, slot);
    if (wants_few_codes(slot, variance)) {
        equalize_codes(decoded, symbols, slot);
    } else {
        equalize_blocks(decoded, d_chips.data());
        despread(d_chips.data(), symbols, slot);
    }
    return variance;
}

void tone_equalizer::estimate_from_pilot(const cf* const* decoded, const slot_info& slot)
{
    const int tones = d_dims.tones;
    const int length = d_dims.config.block_length;
    for (int group = 0; group < d_dims.groups; group++) {
        const uint64_t number = slot.index * d_dims.groups + group;
        for (int r = 0; r < d_tones.count(); r++) {
            d_padded_spreading.despread_code(
                decoded[r] + group * d_padded_spreading.layout().group_chips(), d_work[0],
                dsp::pilot_channel, number);
            d_fft.forward(d_work[0], d_tones[r]);
            d_fft.forward(d_work[0] + tones, d_tones[r] + tones);
        }
        d_spreading.pilot_symbols(d_work[0], number, 1);
        d_fft.forward_padded(d_work[0], length, d_work[1]);
        d_fft.forward_padded(d_work[0] + length, length, d_work[1] + tones);
        d_estimator.add_pair(d_tones.rows(), 0, d_work[1]);
    }
    d_estimator.solve(d_estimate, 0, float(tones));
    complete_estimate(d_estimate, slot);
}

const dsp::channel_estimate* tone_equalizer::estimate(const cf* const* decoded,
                                                      const slot_info& slot)
{
    if (d_known_channel) {
        return nullptr;
    }
    if (!d_dims.waveform->block_spread) {
        d_detector.combine(decoded, slot);
        return &d_detector.channel();
    }
    estimate_from_pilot(decoded, slot);
    return &d_estimate;
}

float tone_equalizer::design(const cf* const* decoded, const slot_info& slot)
{
    const dsp::channel_estimate& channel = d_known_channel || slot.given != nullptr
                                               ? channel_for(slot)
                                               : *estimate(decoded, slot);
    const int tones = d_dims.tones;
    d_channel.set_taps(channel.taps.data(), channel.tap_count);
    const float variance =
        d_zero_forcing
            ? dsp::alamouti_channel::zf_weights(d_channel.gain(), tones, channel.noise,
                                                d_weights.data())
            : dsp::alamouti_channel::mmse_weights(d_channel.gain(), tones, 1,
                                                  channel.noise, d_weights.data());
    for (float& weight : d_weights) {
        weight /= float(tones);
    }
    d_channel.weigh(d_weights.data());
    return variance;
}

void tone_equalizer::equalize_blocks(const cf* const* decoded, cf* chips)
{
    const int length = d_dims.config.block_length;
    for (int block = 0; block < d_dims.blocks; block += 2) {
        d_channel.equalize_pair(decoded, block * d_dims.tones, length,
                                chips + block * length);
    }
}

// Block spreading commutes with the channel, and so with its equalizer.
void tone_equalizer::equalize_codes(const cf* const* decoded,
                                    cf* symbols,
                                    const slot_info& slot)
{
    for (int group = 0; group < d_dims.groups; group++) {
        const uint64_t number = slot.index * d_dims.groups + group;
        for (int code = 0; code < d_dims.config.data_codes;
             code++, symbols += d_dims.run) {
            if (!slot.wanted_codes[code]) {
                zero(symbols, d_dims.run);
                continue;
            }
            for (int r = 0; r < d_tones.count(); r++) {
                d_padded_spreading.despread_code(
                    decoded[r] + group * d_padded_spreading.layout().group_chips(),
                    d_tones[r], code, number);
            }
            d_channel.equalize_pair(d_tones.rows(), 0, d_dims.config.block_length,
                                    symbols);
        }
    }
}

} // namespace gr::stcdma::waveforms
