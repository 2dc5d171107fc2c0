// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/scbt/tone_equalizer.h"

#include "dsp/vector_ops.h"
#include "waveforms/receivers.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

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
        return equalize_linear(received, chips, channel_for(burst));
    }
    if (d_size.id == waveform_id::ds || (d_iterative && burst.passes > 0)) {
        const float variance = d_detector.detect(received, burst, d_symbols.data());
        d_spreading.spread(d_symbols.data(), chips, burst.index * d_size.groups,
                           d_size.groups);
        return variance;
    }
    // A single pass over scbt needs only the pilot despread.
    estimate_from_pilot(received, burst);
    return equalize_linear(received, chips, d_estimate);
}

void tone_equalizer::estimate_from_pilot(const cf* const* received,
                                         const burst_info& burst)
{
    const int tones = d_size.tones;
    const int length = d_size.config.block_length;
    for (int group = 0; group < d_size.groups; group++) {
        const uint64_t number = burst.index * d_size.groups + group;
        for (int r = 0; r < d_tones.count(); r++) {
            d_padded_spreading.despread_pilot(
                received[r] + group * d_padded_spreading.layout().group_chips(),
                d_work[0], number, 1);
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

float tone_equalizer::equalize_linear(const cf* const* received,
                                      cf* chips,
                                      const dsp::channel_estimate& channel)
{
    const int tones = d_size.tones;
    const int length = d_size.config.block_length;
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
    for (int block = 0; block < d_size.blocks; block += 2) {
        for (int r = 0; r < d_tones.count(); r++) {
            d_fft.forward(received[r] + block * tones, d_tones[r]);
            d_fft.forward(received[r] + (block + 1) * tones, d_tones[r] + tones);
        }
        d_channel.combine(d_tones.rows(), 0, d_work[0]);
        for (int half = 0; half < 2; half++) {
            cf* combined = d_work[0] + half * tones;
            dsp::weigh(combined, combined, d_weights.data(), tones);
            d_fft.inverse(combined, d_work[1]);
            std::copy_n(d_work[1], length, chips + (block + half) * length);
        }
    }
    return variance;
}

} // namespace gr::stcdma::waveforms
