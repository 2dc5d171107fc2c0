// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/slot.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"
#include "waveforms/users.h"

#include <algorithm>
#include <climits>
#include <set>

namespace gr::stcdma::waveforms {

namespace {
// Shorter channels are taken to fill their guard, as in the papers.
constexpr int fewest_taps_to_shrink = 9;

float soft_symbols_at(float amplitude,
                      const cf* seen,
                      cf* means,
                      int count,
                      int symbol_bits,
                      float variance)
{
    if (amplitude == 1) {
        return dsp::soft_symbols(seen, means, count, symbol_bits, variance);
    }
    thread_local cvec unit;
    unit.resize(std::max<size_t>(unit.size(), count));
    const float power = amplitude * amplitude;
    dsp::scale(unit.data(), seen, 1 / amplitude, count);
    const float left =
        dsp::soft_symbols(unit.data(), means, count, symbol_bits, variance / power);
    dsp::scale(means, means, amplitude, count);
    return power * left;
}

void soften_span(const cf* seen,
                 const decoder_feedback& decoded,
                 cf* means,
                 int count,
                 int symbol_bits,
                 float amplitude,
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
            totals.variance += soft_symbols_at(amplitude, seen + first, means + first,
                                               end - first, symbol_bits, variance);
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
    const auto bits_of = [](const std::string& name) {
        return dsp::modulation_bits(choose("modulation", name, dsp::modulation_names()));
    };
    bytes first(c.data_codes, bits_of(c.modulation));
    for (int user = 0; user < int(c.user_modulation.size()); user++) {
        const code_range own = codes_of_user(c, user);
        std::fill_n(&first[own.first], own.count, bits_of(c.user_modulation[user]));
    }
    symbol_bits.assign(dims.streams, first);
    if (dims.streams > 1 && (streams == 1 || !c.second_modulation.empty())) {
        symbol_bits[1].assign(c.data_codes,
                              streams == 1 ? 0 : bits_of(c.second_modulation));
    }
    if (const fvec given = code_amplitudes(c); !given.empty()) {
        amplitudes.assign(dims.streams, given);
    }
}

float slot_info::load(int stream) const
{
    float power = 0;
    for (int code = 0; code < int(symbol_bits[stream].size()); code++) {
        power += symbol_bits[stream][code] > 0 ? std::norm(amplitude(stream, code)) : 0;
    }
    return power;
}

std::vector<float> slot_info::distinct_amplitudes(int stream) const
{
    std::set<float> found;
    for (int code = 0; code < int(symbol_bits[stream].size()); code++) {
        if (symbol_bits[stream][code] > 0) {
            found.insert(amplitude(stream, code));
        }
    }
    return { found.begin(), found.end() };
}

bytes slot_info::bits_at_amplitude(int stream, float wanted) const
{
    bytes bits = symbol_bits[stream];
    for (int code = 0; code < int(bits.size()); code++) {
        bits[code] = amplitude(stream, code) == wanted ? bits[code] : 0;
    }
    return bits;
}

void scale_codes(
    const dimensions& dims, const slot_info& slot, scaling way, cf* symbols, int groups)
{
    for (const fvec& stream : slot.amplitudes) {
        for (int group = 0; group < groups; group++) {
            for (const float amplitude : stream) {
                const float gain = way == scaling::apply ? amplitude : 1 / amplitude;
                std::for_each_n(symbols, dims.run, [=](cf& symbol) { symbol *= gain; });
                symbols += dims.run;
            }
        }
    }
}

bool refutes_amplitudes(const dimensions& dims,
                        const slot_info& slot,
                        const cf* symbols,
                        const float* variance,
                        const dsp::channel_estimate& channel)
{
    // The variance of the power of a 64-QAM symbol, which is the largest.
    constexpr double constellation_spread = 0.4;
    constexpr double deviations = 5;
    if (!slot.wrong_amplitudes) {
        return false;
    }
    // An error in the channel changes the gain, and adds noise that `variance` leaves
    // out.
    const auto taps = int(channel.taps.size());
    const double tap_error =
        channel.tap_error / (dsp::energy(channel.taps.data(), taps) + 1e-30);
    const double gain_doubt =
        3 * taps * tap_error + 2 * deviations * std::sqrt(tap_error / 2);
    const int codes = dims.config.data_codes;
    const int count = dims.groups * dims.run;
    for (int stream = 0; stream < dims.streams; stream++) {
        std::vector<double> powers(codes);
        for (int first = 0; first < dims.stream_symbols(); first += dims.run) {
            for (int i = first; i < first + dims.run; i++) {
                powers[first / dims.run % codes] +=
                    std::norm(symbols[stream * dims.stream_symbols() + i]) / count;
            }
        }
        for (int code = 0; code < codes; code++) {
            const int bits = slot.symbol_bits[stream][code];
            const double presumed = std::norm(slot.amplitude(stream, code));
            const double error = variance[stream] / presumed;
            const double spread =
                (bits > 2 ? constellation_spread : 0) + error * (2 + error);
            // Phase keying bears more error in its amplitude than QAM does.
            const double allowed = (bits > 2 ? 0.1 : 0.3) + gain_doubt + error +
                                   deviations * std::sqrt(spread / count);
            if (bits > 0 && std::fabs(std::log(powers[code] / presumed / (1 + error))) >
                                std::log1p(allowed / (1 + error))) {
                ++*slot.wrong_amplitudes;
                return true;
            }
        }
    }
    return false;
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
                   const slot_info& slot,
                   int stream,
                   const cf* seen,
                   float variance,
                   const decoder_feedback& decoded,
                   cf* means,
                   soft_totals* each_code)
{
    soft_totals totals;
    const int codes = dims.config.data_codes;
    const bytes& bits = slot.symbol_bits[stream];
    const bool uniform = slot.amplitudes.empty() && each_code == nullptr &&
                         std::count(bits.begin(), bits.end(), bits[0]) == codes;
    const int span = uniform ? dims.stream_symbols() : dims.run;
    for (int first = 0; first < dims.stream_symbols(); first += span) {
        const int code = first / dims.run % codes;
        if (bits[code] == 0) {
            zero(means + first, span);
        } else {
            soften_span(seen + first, decoded.from(first), means + first, span,
                        bits[code], slot.amplitude(stream, code), variance,
                        each_code != nullptr ? each_code[code] : totals);
        }
    }
    for (int code = 0; each_code != nullptr && code < codes; code++) {
        totals.variance += each_code[code].variance;
        totals.uncertain += each_code[code].uncertain;
    }
    return totals;
}

} // namespace gr::stcdma::waveforms
