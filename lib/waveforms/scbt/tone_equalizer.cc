// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/scbt/tone_equalizer.h"

#include "dsp/vector_ops.h"
#include "waveforms/receivers.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

namespace {
// Up to this many codes, it takes less time to despread first.
constexpr int few_codes = 4;
} // namespace

dsp::spreading_layout padded_layout(const dimensions& size)
{
    dsp::spreading_layout layout = size.spreading;
    layout.block_length = 2 * size.tones;
    return layout;
}

tone_equalizer::tone_equalizer(const dimensions& size, const std::string& receiver)
    : d_size(size), d_known_channel(needs_channel(size.id, receiver)),
      d_zero_forcing(receiver == "zf"), d_iterative(receiver == "iterative"),
      d_fft(size.tones), d_spreading(size.spreading),
      d_padded_spreading(padded_layout(size)),
      d_channel(size.tones, size.config.rx_antennas),
      d_estimator(size.tones, size.config.rx_antennas, size.taps), d_detector(size),
      d_tones(size.config.rx_antennas, 2 * size.tones), d_work(2, 2 * size.tones),
      d_weights(size.tones), d_symbols(size.symbols())
{
}

float tone_equalizer::equalize(const cf* const* received,
                               cf* chips,
                               const burst_info& burst)
{
    if (d_known_channel) {
        const float variance = design(channel_for(burst));
        equalize_blocks(received, chips);
        return variance;
    }
    if (d_size.id == waveform_id::ds || (d_iterative && burst.passes > 0)) {
        const float variance = d_detector.detect(received, burst, d_symbols.data());
        d_spreading.spread(d_symbols.data(), chips, burst.index * d_size.groups,
                           d_size.groups);
        return variance;
    }
    // A single pass over scbt needs only the pilot despread.
    estimate_from_pilot(received, burst);
    const float variance = design(d_estimate);
    const auto& wanted = burst.wanted_codes;
    if (!wanted.empty() && std::count(wanted.begin(), wanted.end(), true) <= few_codes &&
        variance < burst.safe_variance) {
        equalize_codes(received, chips, burst);
    } else {
        equalize_blocks(received, chips);
    }
    return variance;
}

void tone_equalizer::estimate_from_pilot(const cf* const* received,
                                         const burst_info& burst)
{
    const int tones = d_size.tones;
    const int length = d_size.config.block_length;
    for (int group = 0; group < d_size.groups; group++) {
        const uint64_t number = burst.index * d_size.groups + group;
        for (int r = 0; r < d_tones.count(); r++) {
            d_padded_spreading.despread_code(
                received[r] + group * d_padded_spreading.layout().group_chips(),
                d_work[0], dsp::pilot_channel, number);
            d_fft.forward(d_work[0], d_tones[r]);
            d_fft.forward(d_work[0] + tones, d_tones[r] + tones);
        }
        d_spreading.pilot_symbols(d_work[0], number, 1);
        d_fft.forward_padded(d_work[0], length, d_work[1]);
        d_fft.forward_padded(d_work[0] + length, length, d_work[1] + tones);
        d_estimator.add_pair(d_tones.rows(), 0, d_work[1]);
    }
    d_estimator.solve(d_estimate, 0, float(tones));
    complete_estimate(d_estimate, burst);
}

float tone_equalizer::design(const dsp::channel_estimate& channel)
{
    const int tones = d_size.tones;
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

void tone_equalizer::equalize_blocks(const cf* const* received, cf* chips)
{
    const int length = d_size.config.block_length;
    for (int block = 0; block < d_size.blocks; block += 2) {
        d_channel.equalize_pair(received, block * d_size.tones, length,
                                chips + block * length);
    }
}

// Block spreading commutes with the channel, and so with its equalizer.
void tone_equalizer::equalize_codes(const cf* const* received,
                                    cf* chips,
                                    const burst_info& burst)
{
    const int length = d_size.config.block_length;
    zero(chips, d_size.blocks * length);
    for (int group = 0; group < d_size.groups; group++) {
        const uint64_t number = burst.index * d_size.groups + group;
        for (int code = 0; code < d_size.config.data_codes; code++) {
            if (!burst.wanted_codes[code]) {
                continue;
            }
            for (int r = 0; r < d_tones.count(); r++) {
                d_padded_spreading.despread_code(
                    received[r] + group * d_padded_spreading.layout().group_chips(),
                    d_tones[r], code, number);
            }
            d_channel.equalize_pair(d_tones.rows(), 0, length, d_work[0]);
            d_spreading.add_code(
                d_work[0], chips + group * d_size.spreading.group_chips(), code, number);
        }
    }
}

} // namespace gr::stcdma::waveforms
