// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/stream_receiver.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"
#include "waveforms/receivers.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

spatial_method spatial_stage(const std::string& receiver)
{
    choose("receiver", receiver, receiver_names(waveform_id::hsdpa));
    if (receiver == "ml") {
        return spatial_method::ml;
    }
    return receiver == "spatial-mmse" ? spatial_method::mmse : spatial_method::scalar;
}

stream_receiver::stream_receiver(const dimensions& size,
                                 const std::string& receiver,
                                 bool deterministic)
    : d_size(size), d_successive(receiver == "sic"), d_iterative(receiver == "iterative"),
      d_deterministic(deterministic), d_stage(spatial_stage(receiver)), d_equalizer(size),
      d_separator(size, spatial_method::mmse), d_spreading(size.spreading),
      d_known_chips(2, size.config.block_length), d_chips(2, size.config.block_length),
      d_symbols(size.symbols()), d_means(size.symbols())
{
}

void stream_receiver::set_channel(const burst_info& burst)
{
    d_channel = channel_for(burst);
    if (burst.given == nullptr) {
        dsp::shrink_taps(d_channel);
    }
    d_equalizer.set_channel(d_channel,
                            stream_weights(burst.precoding_weight, burst.streams));
}

std::array<float, 2> stream_receiver::chip_variances(const burst_info& burst) const
{
    const auto factor = float(d_size.config.spreading_factor);
    return { float(burst.active_codes(0)) / factor,
             float(burst.active_codes(1)) / factor };
}

void stream_receiver::despread(const cf* const* chips,
                               cf* symbols,
                               const burst_info& burst)
{
    for (int stream = 0; stream < 2; stream++) {
        d_spreading.despread(chips[stream], symbols + stream * d_size.stream_symbols(),
                             burst.index * d_size.groups, d_size.groups);
    }
}

void stream_receiver::spread(const cf* symbols, cf* const* chips, const burst_info& burst)
{
    for (int stream = 0; stream < 2; stream++) {
        d_spreading.spread(symbols + stream * d_size.stream_symbols(), chips[stream],
                           burst.index * d_size.groups, d_size.groups);
    }
}

const spatial_model& stream_receiver::equalize(const cf* const* received,
                                               cf* const* chips,
                                               const burst_info& burst)
{
    set_channel(burst);
    d_equalizer.load(received, burst.index);
    const spatial_model& model =
        d_equalizer.equalize(chip_variances(burst), d_deterministic, nullptr, chips);
    if (!(d_successive && burst.streams == 2) && !(d_iterative && burst.passes > 0)) {
        return model;
    }

    float variance[2];
    despread(chips, d_symbols.data(), burst);
    d_separator.separate(d_symbols.data(), model, burst, variance);
    if (d_successive) {
        cancel_first_stream(burst, variance);
    }
    for (int pass = 0; d_iterative && pass < burst.passes; pass++) {
        cancel_soft(burst, nullptr, d_symbols.data(), variance);
    }
    spread(d_symbols.data(), chips, burst);
    d_separated.error = { variance[0], 0, 0, variance[1] };
    return d_separated;
}

void stream_receiver::cancel_first_stream(const burst_info& burst, float* variance)
{
    const int count = d_size.stream_symbols();
    for (int i = 0; i < count; i++) {
        const int bits = burst.symbol_bits[0][i % d_size.config.data_codes];
        d_means[i] = bits > 0 ? dsp::nearest_symbol(d_symbols[i], bits) : cf();
        d_means[count + i] = 0;
    }
    spread(d_means.data(), d_known_chips.rows(), burst);
    const spatial_model& model =
        d_equalizer.equalize({ 0, chip_variances(burst)[1] }, d_deterministic,
                             d_known_chips.rows(), d_chips.rows());
    despread(d_chips.rows(), d_means.data(), burst);

    float second_variance[2];
    d_separator.separate(d_means.data(), model.second_stream_alone(), burst,
                         second_variance);
    std::copy_n(d_means.begin() + count, count, d_symbols.begin() + count);
    variance[1] = second_variance[1];
}

void stream_receiver::cancel_soft(const burst_info& burst,
                                  const cf* known,
                                  cf* symbols,
                                  float* variance)
{
    const int count = d_size.stream_symbols();
    std::array<float, 2> unknown{};
    for (int stream = 0; stream < 2; stream++) {
        const int first = stream * count;
        const soft_totals totals =
            soften(d_size, burst.symbol_bits[stream], symbols + first, variance[stream],
                   known != nullptr ? known + first : nullptr, d_means.data() + first);
        unknown[stream] = totals.variance / float(d_size.config.block_length);
    }
    spread(d_means.data(), d_known_chips.rows(), burst);
    const spatial_model& model =
        d_equalizer.equalize(unknown, false, d_known_chips.rows(), d_chips.rows());
    despread(d_chips.rows(), symbols, burst);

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
                             const burst_info& burst,
                             const cf* known,
                             cf* symbols,
                             float* variance)
{
    set_channel(burst);
    d_equalizer.load(received, burst.index);
    cancel_soft(burst, known, symbols, variance);
}

double stream_receiver::capacity(const burst_info& burst)
{
    set_channel(burst);
    const spatial_model& both =
        d_equalizer.design(chip_variances(burst), d_deterministic);
    if (!d_successive) {
        return std::log2((1 + stream_sinr(both, d_stage, 0)) *
                         (1 + stream_sinr(both, d_stage, 1)));
    }
    const double first = stream_sinr(both, spatial_method::mmse, 0);
    const spatial_model second =
        d_equalizer.design({ 0, chip_variances(burst)[1] }, d_deterministic)
            .second_stream_alone();
    return std::log2((1 + first) * (1 + stream_sinr(second, spatial_method::scalar, 1)));
}

} // namespace gr::stcdma::waveforms
