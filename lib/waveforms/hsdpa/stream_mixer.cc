// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/stream_mixer.h"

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

antenna_pilots::antenna_pilots(const dimensions& dims) : d_groups(dims.groups)
{
    for (const auto code : { dsp::code_use::pilot, dsp::code_use::second_pilot }) {
        dsp::spreading_layout layout = dims.spreading;
        layout.pilot = dims.config.pilot;
        layout.pilot_code = code;
        d_spreading.emplace_back(layout);
    }
}

void antenna_pilots::chips(int antenna, cf* out, uint64_t slot)
{
    d_spreading[antenna].spread(nullptr, out, slot * d_groups, d_groups);
}

void stream_mixer::mix(const cf* const* streams,
                       cf* const* antennas,
                       const slot_info& slot)
{
    const int length = d_dims.config.block_length;
    const matrix2 weights = stream_weights(slot.precoding_weight, slot.streams);
    for (int antenna = 0; antenna < 2; antenna++) {
        d_pilots.chips(antenna, antennas[antenna], slot.index);
        for (int stream = 0; stream < slot.streams; stream++) {
            if (const cf weight(weights[2 * antenna + stream]); weight != cf()) {
                dsp::add_scaled(antennas[antenna], streams[stream], weight, length);
            }
        }
        zero(antennas[antenna] + length, d_dims.config.guard_length);
    }
}

} // namespace gr::stcdma::waveforms
