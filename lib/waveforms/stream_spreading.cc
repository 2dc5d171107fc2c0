// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/stream_spreading.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::waveforms {

namespace {

float scale_by_pilot(cf* symbols,
                     int count,
                     const cf* received_pilot,
                     const cf* sent_pilot,
                     int pilot_count)
{
    const cf gain =
        dsp::correlate(received_pilot, sent_pilot, pilot_count) / float(pilot_count);
    if (!(std::norm(gain) > 1e-20F) || !std::isfinite(std::norm(gain))) {
        zero(symbols, count);
        return no_information;
    }
    dsp::scale(symbols, symbols, std::conj(gain) / std::norm(gain), count);
    return std::max(dsp::energy(received_pilot, pilot_count) /
                            (float(pilot_count) * std::norm(gain)) -
                        1,
                    1e-6F);
}

} // namespace

stream_spreading::stream_spreading(const dimensions& dims)
    : d_spreading(dims.spreading), d_streams(dims.streams), d_groups(dims.groups),
      d_scaled(dims.scaled_by_pilot), d_received_pilot(d_scaled ? d_groups : 0),
      d_sent_pilot(d_received_pilot)
{
}

void stream_spreading::spread(const cf* symbols,
                              cf* const* chips,
                              uint64_t first_group,
                              int groups)
{
    const int count = groups * d_spreading.layout().group_symbols();
    for (int stream = 0; stream < d_streams; stream++) {
        d_spreading.spread(symbols + stream * count, chips[stream], first_group, groups);
    }
}

std::optional<float> stream_spreading::despread(const cf* const* chips,
                                                cf* symbols,
                                                uint64_t first_group,
                                                int groups)
{
    const int count = groups * d_spreading.layout().group_symbols();
    for (int stream = 0; stream < d_streams; stream++) {
        d_spreading.despread(chips[stream], symbols + stream * count, first_group, groups,
                             d_scaled ? d_received_pilot.data() : nullptr);
    }
    if (!d_scaled) {
        return {};
    }
    d_spreading.pilot_symbols(d_sent_pilot.data(), first_group, groups);
    return scale_by_pilot(symbols, count, d_received_pilot.data(), d_sent_pilot.data(),
                          groups);
}

} // namespace gr::stcdma::waveforms
