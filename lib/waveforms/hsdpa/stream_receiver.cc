// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/stream_receiver.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"
#include "waveforms/descriptor.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

spatial_method spatial_stage(const std::string& receiver)
{
    choose("receiver", receiver, find_waveform("hsdpa").receivers);
    if (receiver == "ml") {
        return spatial_method::ml;
    }
    return receiver == "spatial-mmse" ? spatial_method::mmse : spatial_method::scalar;
}

stream_receiver::stream_receiver(const dimensions& dims,
                                 const std::string& receiver,
                                 bool deterministic)
    : d_dims(dims), d_successive(receiver == "sic"), d_iterative(receiver == "iterative"),
      d_deterministic(deterministic), d_stage(spatial_stage(receiver)), d_equalizer(dims),
      d_separator(dims, spatial_method::mmse), d_spreading(dims),
      d_known_chips(2, dims.config.block_length), d_chips(2, dims.config.block_length),
      d_symbols(dims.symbols()), d_means(dims.symbols())
{
}

void stream_receiver::set_channel(const slot_info& slot)
{
    d_channel = channel_for(slot);
    if (slot.given == nullptr) {
        dsp::shrink_taps(d_channel);
    }
    d_equalizer.set_channel(d_channel,
                            stream_weights(slot.precoding_weight, slot.streams));
}

std::array<float, 2> stream_receiver::chip_variances(const slot_info& slot) const
{
    const auto factor = float(d_dims.config.spreading_factor);
    return { slot.load(0) / factor, slot.load(1) / factor };
}

void stream_receiver::despread(const cf* const* chips, cf* symbols, const slot_info& slot)
{
    d_spreading.despread(chips, symbols, slot.index * d_dims.groups, d_dims.groups);
}

void stream_receiver::spread(const cf* symbols, cf* const* chips, const slot_info& slot)
{
    d_spreading.spread(symbols, chips, slot.index * d_dims.groups, d_dims.groups);
}

const spatial_model& stream_receiver::equalize(const cf* const* received,
                                               cf* const* chips,
                                               const slot_info& slot)
{
    set_channel(slot);
    d_equalizer.load(received, slot.index);
    const spatial_model& model =
        d_equalizer.equalize(chip_variances(slot), d_deterministic, nullptr, chips);
    if (!(d_successive && slot.streams == 2) && !(d_iterative && slot.passes > 0)) {
        return model;
    }

    float variance[2];
    despread(chips, d_symbols.data(), slot);
    d_separator.separate(d_symbols.data(), model, slot, variance);
    if (d_successive) {
        cancel_first_stream(slot, variance);
    }
    const bool iterates =
        d_iterative &&
        !refutes_amplitudes(d_dims, slot, d_symbols.data(), variance, d_channel);
    for (int pass = 0; iterates && pass < slot.passes; pass++) {
        cancel_soft(slot, {}, d_symbols.data(), variance);
    }
    spread(d_symbols.data(), chips, slot);
    d_separated.error = { variance[0], 0, 0, variance[1] };
    return d_separated;
}

void stream_receiver::cancel_first_stream(const slot_info& slot, float* variance)
{
    const int count = d_dims.stream_symbols();
    for (int i = 0; i < count; i++) {
        const int code = i % d_dims.config.data_codes;
        const int bits = slot.symbol_bits[0][code];
        const float amplitude = slot.amplitude(0, code);
        d_means[i] = bits > 0
                         ? amplitude * dsp::nearest_symbol(d_symbols[i] / amplitude, bits)
                         : cf();
        d_means[count + i] = 0;
    }
    spread(d_means.data(), d_known_chips.rows(), slot);
    const spatial_model& model =
        d_equalizer.equalize({ 0, chip_variances(slot)[1] }, d_deterministic,
                             d_known_chips.rows(), d_chips.rows());
    despread(d_chips.rows(), d_means.data(), slot);

    float second_variance[2];
    d_separator.separate(d_means.data(), model.second_stream_alone(), slot,
                         second_variance);
    std::copy_n(d_means.begin() + count, count, d_symbols.begin() + count);
    variance[1] = second_variance[1];
}

void stream_receiver::cancel_soft(const slot_info& slot,
                                  const decoder_feedback& decoded,
                                  cf* symbols,
                                  float* variance)
{
    const int count = d_dims.stream_symbols();
    std::array<float, 2> unknown{};
    for (int stream = 0; stream < 2; stream++) {
        const int first = stream * count;
        const soft_totals totals =
            soften(d_dims, slot, stream, symbols + first, variance[stream],
                   decoded.from(first), d_means.data() + first);
        unknown[stream] = totals.variance / float(d_dims.config.block_length);
    }
    spread(d_means.data(), d_known_chips.rows(), slot);
    const spatial_model& model =
        d_equalizer.equalize(unknown, false, d_known_chips.rows(), d_chips.rows());
    despread(d_chips.rows(), symbols, slot);

    for (int stream = 0; stream < 2; stream++) {
        const double gain = model.bias[3 * size_t(stream)].real();
        const double rest = model.error[3 * size_t(stream)].real() +
                            unknown[1 - stream] * std::norm(model.bias[1 + stream]);
        cf* out = symbols + stream * count;
        dsp::scale(out, out, gain > 1e-12 ? float(1 / gain) : 0.0F, count);
        dsp::add_scaled(out, d_means.data() + stream * count, 1, count);
        variance[stream] = gain > 1e-12 ? float(rest / (gain * gain)) : no_information;
    }
}

void stream_receiver::refine(const cf* const* received,
                             const slot_info& slot,
                             const decoder_feedback& decoded,
                             cf* symbols,
                             float* variance)
{
    set_channel(slot);
    d_equalizer.load(received, slot.index);
    cancel_soft(slot, decoded, symbols, variance);
}

double stream_receiver::capacity(const slot_info& slot)
{
    set_channel(slot);
    const spatial_model& both = d_equalizer.design(chip_variances(slot), d_deterministic);
    if (!d_successive) {
        return std::log2((1 + stream_sinr(both, d_stage, 0)) *
                         (1 + stream_sinr(both, d_stage, 1)));
    }
    const double first = stream_sinr(both, spatial_method::mmse, 0);
    const spatial_model second =
        d_equalizer.design({ 0, chip_variances(slot)[1] }, d_deterministic)
            .second_stream_alone();
    return std::log2((1 + first) * (1 + stream_sinr(second, spatial_method::scalar, 1)));
}

} // namespace gr::stcdma::waveforms
