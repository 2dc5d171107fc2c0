// SPDX-License-Identifier: GPL-3.0-or-later
// What frame_tracker tells of the channel and the frame that it has followed.
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"
#include "sync/frame_tracker.h"
#include "sync/unwhitening.h"

namespace gr::stcdma::sync {

sounding_result frame_tracker::air_sounding() const
{
    if (d_interference.present()) {
        return unwhiten(whitened() ? d_latest : d_whitened, d_reader.model());
    }
    // A burst between the soundings has not touched either sounding.
    return !whitened() ? d_latest : d_misses > 0 ? d_reference.raw : d_incoming.raw;
}

bool frame_tracker::alters_channel() const
{
    return d_reader.chosen() != defence::none || d_interference.present() ||
           std::any_of(d_weights, d_weights + d_antennas,
                       [](float weight) { return weight != 1; });
}

dsp::channel_estimate frame_tracker::air_channel() const
{
    dsp::channel_estimate channel = air_sounding().channel;
    const int count = channel.tx_antennas * channel.tap_count;
    for (int r = 0; r < d_antennas; r++) {
        cf* taps = channel.link(r, 0);
        dsp::scale(taps, taps, d_weights[r] > 0 ? 1 / std::sqrt(d_weights[r]) : 0, count);
    }
    return channel;
}

cvec frame_tracker::unscaled_channel() const
{
    if (d_misses > 0 || d_reader.chosen() != defence::none || d_interference.present()) {
        return {};
    }
    dsp::channel_estimate channel = d_latest.channel;
    dsp::shrink_taps(channel);
    return at_sample_scale(std::move(channel.taps));
}

cvec frame_tracker::noisy_channel(fvec& errors) const
{
    errors.clear();
    for (int r = 0; r < d_antennas; r++) {
        const float gain = d_reader.sampler().gains()[r];
        errors.push_back(
            gain > 0 ? d_latest.noise[r] / float(shape().tones) / (gain * gain) : 0);
    }
    return at_sample_scale(d_latest.channel.taps);
}

cvec frame_tracker::at_sample_scale(cvec taps) const
{
    const int count = int(taps.size()) / d_antennas;
    for (int r = 0; r < d_antennas; r++) {
        const float gain = d_reader.sampler().gains()[r];
        cf* row = &taps[size_t(r) * count];
        dsp::scale(row, row, gain > 0 ? 1 / gain : 0, count);
    }
    return taps;
}

frame_measurements frame_tracker::measurements() const
{
    frame_measurements result;
    result.start = d_start;
    const double sounding_middle = shape().chips() / 2.0;
    const chip_clock first = d_first.after(sounding_middle);
    const chip_clock latest = d_clock.after(sounding_middle);
    const double samples = latest.position - first.position;
    if (d_chips > 0) {
        result.carrier_offset = (latest.phase - first.phase) / (2 * pi * samples);
        result.clock_offset = d_chips * dsp::samples_per_chip / samples - 1;
    }
    d_meter.report(result);
    return result;
}

} // namespace gr::stcdma::sync
