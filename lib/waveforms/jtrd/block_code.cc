// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/jtrd/block_code.h"

#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::stcdma::waveforms {

jtrd_encoder::jtrd_encoder(const dimensions& dims)
    : d_dims(dims), d_design(dims.config.rx_antennas), d_fft(dims.tones),
      d_weights(dims.config.rx_antennas * dims.config.tx_antennas, dims.tones),
      d_gain(dims.tones), d_spectra(2 * d_design.inputs(), dims.tones), d_work(dims.tones)
{
    clear_channel();
}

void jtrd_encoder::clear_channel()
{
    const int senders = d_dims.config.tx_antennas;
    const int receivers = d_dims.config.rx_antennas;
    for (int link = 0; link < d_weights.count(); link++) {
        const bool used = link / senders % senders == link % senders;
        std::fill_n(d_weights[link], d_dims.tones,
                    cf(used ? 1 / std::sqrt(float(receivers)) : 0));
    }
}

void jtrd_encoder::set_channel(const dsp::channel_estimate& channel, float chip_variance)
{
    const int tones = d_dims.tones;
    const int senders = d_dims.config.tx_antennas;
    d_chip_variance = chip_variance;
    std::fill(d_gain.begin(), d_gain.end(), 0.0F);
    for (int link = 0; link < d_weights.count(); link++) {
        d_fft.forward_padded(channel.link(link / senders, link % senders),
                             channel.tap_count, d_weights[link]);
        dsp::add_power(d_gain.data(), d_weights[link], tones);
    }
    const double loading =
        channel.noise / chip_variance + channel.tap_error * float(channel.tap_count);
    const auto weight = [&](int k) {
        return d_gain[k] > 0 ? 1 / (double(d_gain[k]) / d_design.columns() + loading) : 0;
    };
    double power = 0;
    for (int k = 0; k < tones; k++) {
        power += d_gain[k] * weight(k) * weight(k) / tones;
    }
    if (!(power > 0) || !std::isfinite(power)) {
        clear_channel();
        return;
    }
    for (int k = 0; k < tones; k++) {
        const auto factor = float(weight(k) / std::sqrt(power));
        for (int link = 0; link < d_weights.count(); link++) {
            d_weights[link][k] = factor * std::conj(d_weights[link][k]);
        }
        d_gain[k] *= factor;
    }
}

void jtrd_encoder::precode_for(const dsp::channel_estimate* channel,
                               const slot_info& slot)
{
    if (channel != nullptr) {
        set_channel(*channel, d_dims.chip_variance(slot.load()));
    } else {
        clear_channel();
    }
}

void jtrd_encoder::encode(const cf* chips, cf* const* antennas)
{
    for (int word = 0; word < d_dims.config.burst_length; word++) {
        encode_word(chips + word * d_design.inputs() * d_dims.tones, antennas,
                    word * d_design.periods());
    }
}

void jtrd_encoder::encode_word(const cf* chips, cf* const* antennas, int first_block)
{
    const int tones = d_dims.tones;
    const int guard = d_dims.config.guard_length;
    const int inputs = d_design.inputs();
    for (int input = 0; input < inputs; input++) {
        dsp::scale(d_work.data(), chips + input * tones, 1 / float(tones), tones);
        d_fft.forward(d_work.data(), d_spectra[input]);
        dsp::conjugate(d_spectra[inputs + input], d_spectra[input], tones);
    }
    for (int period = 0; period < d_design.periods(); period++) {
        for (int sender = 0; sender < d_dims.config.tx_antennas; sender++) {
            zero(d_work.data(), tones);
            for (int column = 0; column < d_design.columns(); column++) {
                const auto entry = orthogonal_design::at(period, column);
                if (entry.input >= 0) {
                    dsp::add_product(
                        d_work.data(),
                        d_spectra[entry.input + (entry.conjugate ? inputs : 0)],
                        d_weights[column * d_dims.config.tx_antennas + sender], tones,
                        entry.sign);
                }
            }
            cf* out = antennas[sender] + (first_block + period) * (tones + guard);
            d_fft.inverse(d_work.data(), out + guard);
            std::copy_n(out + tones, guard, out);
        }
    }
}

double jtrd_encoder::mean_gain() const
{
    return std::accumulate(d_gain.begin(), d_gain.end(), 0.0) / d_dims.tones;
}

double jtrd_encoder::predicted_sinr(double noise) const
{
    const double mean = mean_gain();
    double square = 0;
    for (const double gain : d_gain) {
        square += gain * gain / d_dims.tones;
    }
    return mean * mean /
           (d_chip_variance * std::max(square - mean * mean, 0.0) +
            d_design.columns() * noise);
}

jtrd_combiner::jtrd_combiner(int antennas, int block_length, int guard_length)
    : d_design(antennas), d_length(block_length), d_guard(guard_length),
      d_reversed(block_length)
{
}

void jtrd_combiner::decode(const cf* const* antennas, cf* chips, int words)
{
    zero(chips, words * d_design.inputs() * d_length);
    for (int period = 0; period < words * d_design.periods(); period++) {
        cf* word = chips + period / d_design.periods() * d_design.inputs() * d_length;
        for (int column = 0; column < d_design.columns(); column++) {
            const auto entry = orthogonal_design::at(period % d_design.periods(), column);
            const cf* block = antennas[column] + period * (d_length + d_guard) + d_guard;
            if (entry.conjugate) {
                d_reversed[0] = std::conj(block[0]);
                dsp::reverse_conjugate(d_reversed.data() + 1, block + 1, 1, d_length - 1);
            }
            if (entry.input >= 0) {
                dsp::add_scaled(word + entry.input * d_length,
                                entry.conjugate ? d_reversed.data() : block, entry.sign,
                                d_length);
            }
        }
    }
}

} // namespace gr::stcdma::waveforms
