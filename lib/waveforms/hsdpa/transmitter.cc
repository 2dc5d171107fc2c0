// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/transmitter.h"

#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

matrix2 stream_weights(int weight, int streams)
{
    if (weight < 0) {
        return streams == 2 ? matrix2{ 1, 0, 0, 1 } : matrix2{ 1, 0, 1, 0 };
    }
    const cd w2(weight < 2 ? 0.5 : -0.5, weight % 2 == 0 ? 0.5 : -0.5);
    return streams == 2 ? matrix2{ M_SQRT1_2, M_SQRT1_2, w2, -w2 }
                        : matrix2{ 1, 0, M_SQRT2 * w2, 0 };
}

antenna_pilots::antenna_pilots(const dimensions& size) : d_groups(size.groups)
{
    for (const auto code : { dsp::code_use::pilot, dsp::code_use::second_pilot }) {
        dsp::spreading_layout layout = size.spreading;
        layout.pilot = size.config.pilot;
        layout.pilot_code = code;
        d_spreading.emplace_back(layout);
    }
}

void antenna_pilots::chips(int antenna, cf* out, uint64_t burst)
{
    d_spreading[antenna].spread(nullptr, out, burst * d_groups, d_groups);
}

void stream_mixer::mix(const cf* const* streams,
                       cf* const* antennas,
                       const burst_info& burst)
{
    const int length = d_size.config.block_length;
    const matrix2 weights = stream_weights(burst.precoding_weight, burst.streams);
    for (int antenna = 0; antenna < 2; antenna++) {
        d_pilots.chips(antenna, antennas[antenna], burst.index);
        for (int stream = 0; stream < burst.streams; stream++) {
            if (const cf weight(weights[2 * antenna + stream]); weight != cf()) {
                dsp::add_scaled(antennas[antenna], streams[stream], weight, length);
            }
        }
        zero(antennas[antenna] + length, d_size.config.guard_length);
    }
}

} // namespace gr::stcdma::waveforms
