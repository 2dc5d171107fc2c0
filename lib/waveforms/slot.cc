// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/slot.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"

#include <algorithm>

#include <climits>

namespace gr::stcdma::waveforms {

namespace {
// Shorter channels are taken to fill their guard, as in the papers.
constexpr int fewest_taps_to_shrink = 9;

void soften_span(const cf* seen,
                 const decoder_feedback& decoded,
                 cf* means,
                 int count,
                 int symbol_bits,
                 float variance,
                 soft_totals& totals)
{
    const auto is_decoded = [&](int i) {
        return decoded.means != nullptr && decoded.variances[i] >= 0;
    };
    for (int first = 0; first < count;) {
        const bool from_decoder = is_decoded(first);
        int end = decoded.means != nullptr ? first + 1 : count;
        while (end < count && is_decoded(end) == from_decoder) {
            end++;
        }
        if (from_decoder) {
            std::copy(decoded.means + first, decoded.means + end, means + first);
            const float left = dsp::sum(decoded.variances + first, end - first);
            totals.variance += left;
            totals.uncertain += left > 0 ? end - first : 0;
        } else {
            totals.variance += dsp::soft_symbols(seen + first, means + first, end - first,
                                                 symbol_bits, variance);
            totals.uncertain += end - first;
        }
        first = end;
    }
}

} // namespace

slot_info::slot_info(const dimensions& dims)
    : streams(dims.streams > 1 ? dims.config.streams : 1),
      precoding_weight(dims.config.precoding_weight)
{
    const link_config& c = dims.config;
    for (int stream = 0; stream < dims.streams; stream++) {
        const std::string& name = stream == 0 || c.second_modulation.empty()
                                      ? c.modulation
                                      : c.second_modulation;
        const int bits =
            dsp::modulation_bits(choose("modulation", name, dsp::modulation_names()));
        symbol_bits.emplace_back(c.data_codes, stream < streams ? bits : 0);
    }
}

int slot_info::active_codes(int stream) const
{
    const bytes& bits = symbol_bits[stream];
    return int(bits.size() - std::count(bits.begin(), bits.end(), 0));
}

const dsp::channel_estimate& channel_for(const slot_info& slot)
{
    const dsp::channel_estimate* channel =
        slot.given != nullptr ? slot.given : slot.sounding;
    require(channel != nullptr, "this receiver needs a known channel: call "
                                "set_channel(), or connect its channel port");
    return *channel;
}

dsp::channel_estimate channel_from(const std::vector<std::vector<std::vector<cf>>>& taps,
                                   float noise,
                                   const link_config& config)
{
    dsp::channel_estimate channel;
    channel.noise = noise;
    channel.rx_antennas = config.rx_antennas;
    channel.tx_antennas = config.tx_antennas;
    channel.tap_count = taps.empty() || taps[0].empty() ? 0 : int(taps[0][0].size());
    bool regular = int(taps.size()) == config.rx_antennas;
    for (const auto& antenna : taps) {
        regular = regular && int(antenna.size()) == config.tx_antennas;
        for (const auto& link : antenna) {
            regular = regular && int(link.size()) == channel.tap_count;
            channel.taps.insert(channel.taps.end(), link.begin(), link.end());
        }
    }
    channel.tap_count = regular ? channel.tap_count : 0;
    return channel;
}

void check_channel(const dsp::channel_estimate& channel,
                   int tx_antennas,
                   int rx_antennas,
                   int max_taps)
{
    require(channel.tap_count >= 1 && channel.fits(rx_antennas, tx_antennas, INT_MAX),
            "the channel must have the shape (", rx_antennas, " receive antennas, ",
            tx_antennas, " transmit antennas, taps)");
    require(channel.tap_count <= max_taps, "the channel has ", channel.tap_count,
            " taps, but guard_length allows ", max_taps);
    require(channel.noise >= 0 && std::isfinite(channel.noise),
            "noise_variance must be finite and not negative");
    require(std::all_of(channel.taps.begin(), channel.taps.end(),
                        [](cf tap) { return std::isfinite(std::norm(tap)); }),
            "the channel's taps must be finite");
}

void add_silent_antenna(dsp::channel_estimate& channel)
{
    for (int link = channel.links(); link > 0; link--) {
        channel.taps.insert(channel.taps.begin() + link * channel.tap_count,
                            channel.tap_count, cf());
    }
    channel.tx_antennas = alamouti_antennas;
}

void complete_estimate(dsp::channel_estimate& estimate, const slot_info& slot)
{
    if (slot.sounding != nullptr && slot.sounding->taps.size() == estimate.taps.size()) {
        dsp::merge_estimate(estimate, *slot.sounding);
    }
    if (estimate.tap_count >= fewest_taps_to_shrink) {
        dsp::shrink_taps(estimate);
    }
}

int further_passes(const std::string& receiver, int passes)
{
    require_range("passes", passes, 0, max_passes);
    return receiver == "iterative" ? passes : 0;
}

soft_totals soften(const dimensions& dims,
                   const bytes& symbol_bits,
                   const cf* seen,
                   float variance,
                   const decoder_feedback& decoded,
                   cf* means)
{
    soft_totals totals;
    const int codes = dims.config.data_codes;
    const bool uniform =
        std::count(symbol_bits.begin(), symbol_bits.end(), symbol_bits[0]) == codes;
    const int span = uniform ? dims.stream_symbols() : dims.run;
    for (int first = 0; first < dims.stream_symbols(); first += span) {
        const int bits = symbol_bits[first / dims.run % codes];
        if (bits == 0) {
            zero(means + first, span);
        } else {
            soften_span(seen + first, decoded.from(first), means + first, span, bits,
                        variance, totals);
        }
    }
    return totals;
}

} // namespace gr::stcdma::waveforms
