// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/adaptation/link_adaptation.h"

#include "dsp/constellation.h"

#include <utility>

namespace gr::stcdma::mac {

using coding::transport_format;
using frame::frame_profile;
using frame::profile_id;
using waveforms::descriptor;
using waveforms::feedback_use;

namespace {

// HARQ makes a failure cheap, so a few are worth the higher rate. A wrong forecast fails
// a whole precoded frame at once, so precoding keeps a wider margin.
constexpr double target_bler = 0.05, precoded_target_bler = 0.005;
constexpr double precoded_margin_db = 5;
// Assumed until a precoded frame is measured.
constexpr double first_precoded_sinr_db = 4;
// A precoding link sends open-loop just when the channel is hard to forecast. Above this
// SINR that error rules, so those frames keep under it until one has been acknowledged.
constexpr double most_unconfirmed_sinr_db = 20;
// Time constants, in seconds, for the SINRs and for the levels that choose the profile.
constexpr double sinr_memory = 0.015, profile_memory = 0.3;
// The SINR bias is noisy with precoding, so track drops quickly and rises slowly.
constexpr double bias_gain = 0.2, precoded_drop_gain = 0.5, precoded_rise_gain = 0.04;
constexpr double profile_hysteresis = 1.04;

//! Whether both streams' rates can be trusted. The lowest MCS also stands for any SINR
//! too low for it. And stream 1 fails whenever stream 0 does, so a weak stream 0 risks
//! more than it adds.
bool supports_two_streams(const frame_mode& mode)
{
    constexpr double most_imbalance = 2.3;
    return std::count(mode.mcs.begin(), mode.mcs.end(), lowest_mcs(true)) == 0 &&
           mode.mcs[1].efficiency() <= most_imbalance * mode.mcs[0].efficiency();
}

double ratio(double level_db) { return std::pow(10, level_db / 10); }

double symbols_per_chip(const frame_profile& profile)
{
    return double(profile.stream_symbols()) / profile.sounding_interval();
}

} // namespace

frame_mode::frame_mode(const link_config& c)
    : profile(c), mcs{ transport_format::parse(c.modulation, c.code_rate, c.fec),
                       transport_format::parse(
                           c.second_modulation.empty() ? c.modulation
                                                       : c.second_modulation,
                           c.second_code_rate.empty() ? c.code_rate : c.second_code_rate,
                           c.fec) }
{
    if (profile.streams > 1) {
        streams = c.streams;
        precoding_weight = c.precoding_weight;
    }
}

double frame_mode::efficiency() const
{
    return symbols_per_chip(profile) *
           (mcs[0].efficiency() + (streams == 2 ? mcs[1].efficiency() : 0));
}

std::string frame_mode::name() const
{
    std::string text = profile.waveform->name;
    if (profile.id != profile_id::standard && profile.id != profile_id::custom) {
        text += " " + waveforms::profile_names()[int(profile.id)];
    }
    for (int stream = 0; stream < streams; stream++) {
        text += (stream > 0 ? " + " : " ") +
                dsp::modulation_names()[mcs[stream].modulation] + " " +
                coding::code_rate_names()[int(mcs[stream].code)];
    }
    return text;
}

link_adaptation::link_adaptation(const link_config& config, const adaptation& adapts)
    : d_adapts(adapts), d_configured(config),
      d_precodes(d_configured.profile.waveform->feedback == feedback_use::channel),
      d_open_loop(d_configured.profile.waveform), d_profile(d_configured.profile.id),
      d_rx_antennas(config.rx_antennas)
{
    const descriptor& own = *d_configured.profile.waveform;
    require(d_profile != profile_id::custom || !(adapts.streams || adapts.profile),
            "a link with dimensions of its own cannot choose its streams or profile");
    require(!adapts.streams || (adapts.rate && config.tx_antennas == 2 && !d_precodes),
            "choosing the streams needs rate adaptation, two transmit antennas, and a "
            "waveform without precoding");
    if (d_precodes) {
        d_open_loop = &waveforms::find_waveform(own.open_loop);
    } else if (own.feedback == feedback_use::mode) {
        d_adaptive = &own;
        d_open_loop = &waveforms::default_waveform();
    } else if (adapts.streams) {
        d_adaptive = waveforms::adaptive_waveform();
    }
}

frame_profile link_adaptation::profile_of(const descriptor& waveform) const
{
    const frame_profile& own = d_configured.profile;
    if (&waveform == own.waveform && d_profile == own.id) {
        return own.with_antennas(own.tx_antennas, d_rx_antennas);
    }
    for (const profile_id id : { d_profile, profile_id::standard }) {
        if (const auto named = id == profile_id::custom
                                   ? std::nullopt
                                   : frame_profile::named(waveform, id, own.tx_antennas,
                                                          d_rx_antennas)) {
            return *named;
        }
    }
    return frame_profile::standard(waveform);
}

void link_adaptation::take_report(const csi_report& report,
                                  frame_mode::kind_id kind,
                                  double now)
{
    const csi_report before = std::exchange(d_report, report);
    if (!d_report.quality) {
        return; // A report by cable is used as it is.
    }
    if (d_precodes && report.forecast) {
        // A slot's length depends on the antennas, and has a limit.
        const int antennas = report.forecast->channel.rx_antennas;
        link_config config = d_configured.profile.configure({});
        config.rx_antennas = antennas;
        d_rx_antennas = antennas == d_rx_antennas || frame::fits_link(config)
                            ? antennas
                            : d_rx_antennas;
    }
    const double elapsed = std::max(now - std::exchange(d_reported_at, now), 1e-3);
    smooth(before, elapsed);
    if (kind <= frame_mode::precoded) {
        const double found = d_report.quality->sinr_bias;
        const double bias = d_sinr_bias[kind].value_or(found);
        const double gain = kind == frame_mode::open_loop ? bias_gain
                            : found < bias                ? precoded_drop_gain
                                                          : precoded_rise_gain;
        d_sinr_bias[kind] = bias + gain * (found - bias);
    }
    for (int other = 0; other < frame_mode::kinds; other++) {
        for (outer_loop& loop : d_outer_loops[other]) {
            loop.rest(other != kind ? elapsed : 0);
        }
    }
    if (d_adapts.profile) {
        choose_profile(*d_report.quality);
    }
}

void link_adaptation::smooth(const csi_report& before, double elapsed)
{
    if (!before.quality || !d_report.quality) {
        return;
    }
    link_quality& mean = *d_report.quality;
    const double slow = std::exp(-elapsed / profile_memory);
    // The poorer the forecast, the better is the mean of many reports.
    const auto kept = float(std::max(std::exp(-elapsed / sinr_memory),
                                     std::min(ratio(mean.forecast_error), 1.0) * slow));
    mean.open_loop_sinr += kept * (before.quality->open_loop_sinr - mean.open_loop_sinr);
    for (size_t i = 0;
         i < 2 * std::min(d_report.precodings.size(), before.precodings.size()); i++) {
        float& level = d_report.precodings[i / 2].sinr_db[i % 2];
        level += kept * (before.precodings[i / 2].sinr_db[i % 2] - level);
    }
    for (const auto level :
         { &link_quality::noise, &link_quality::change, &link_quality::echoes }) {
        mean.*level = decibels((1 - slow) * ratio(mean.*level) +
                               slow * ratio(*before.quality.*level));
    }
}

// A shorter slot meets less change, and a longer guard fewer stray echoes. Both cost
// symbols.
void link_adaptation::choose_profile(const link_quality& quality)
{
    const frame_profile& own = d_configured.profile;
    const int standard_guard = frame_profile::standard(*own.waveform).shape.guard_length;
    const double standard_slot =
        frame_profile::standard(waveforms::default_waveform()).sounding_interval();
    const profile_id current = d_profile;
    double best = 0;
    for (const profile_id id :
         { profile_id::standard, profile_id::mobile, profile_id::long_echo }) {
        const auto profile =
            frame_profile::named(*own.waveform, id, own.tx_antennas, d_rx_antennas);
        if (!profile) {
            continue;
        }
        // A linear drift d over the slot has a mean-square error of d^2 / 12.
        const double change = ratio(quality.change) *
                              std::pow(profile->sounding_interval() / standard_slot, 2) /
                              12;
        const double echoes =
            profile->shape.guard_length > standard_guard ? 0 : ratio(quality.echoes);
        const double sinr = 1 / std::max(ratio(quality.noise) + change + echoes, 1e-3);
        const double rate = symbols_per_chip(*profile) * std::log2(1 + sinr) *
                            (id == current ? profile_hysteresis : 1);
        if (rate > best) {
            best = rate;
            d_profile = id;
        }
    }
}

void link_adaptation::take_bler(frame_mode::kind_id kind, int stream, double bler)
{
    outer_loop& loop = d_outer_loops[kind][stream];
    loop.update(bler, kind == frame_mode::precoded ? precoded_target_bler : target_bler,
                sinr_db(kind, stream) - loop.offset_db() -
                    top_mcs(true).required_sinr_db() - mcs_margin_db);
}

const precoding* link_adaptation::precoding_of(frame_mode::kind_id kind) const
{
    for (const precoding& reported : d_report.precodings) {
        if (kind ==
            (reported.streams == 2 ? frame_mode::two_streams : frame_mode::one_stream)) {
            return &reported;
        }
    }
    return nullptr;
}

//! The SINR to expect, with the outer loop's offset.
double link_adaptation::sinr_db(frame_mode::kind_id kind, int stream) const
{
    const double offset = d_outer_loops[kind][stream].offset_db();
    if (const precoding* reported = precoding_of(kind)) {
        return reported->sinr_db[stream] + offset;
    }
    const double open_loop = d_report.quality.value_or(link_quality()).open_loop_sinr;
    if (kind != frame_mode::precoded) {
        return open_loop + d_sinr_bias[frame_mode::open_loop].value_or(0) + offset;
    }
    return open_loop +
           d_sinr_bias[kind].value_or(std::min(first_precoded_sinr_db - open_loop, 0.0)) -
           precoded_margin_db + offset;
}

frame_mode link_adaptation::mode_of(frame_mode::kind_id kind, double margin_db) const
{
    frame_mode mode = d_configured;
    mode.kind = kind;
    mode.profile = profile_of(kind >= frame_mode::one_stream ? *d_adaptive
                              : kind == frame_mode::precoded ? *mode.profile.waveform
                                                             : *d_open_loop);
    if (!d_adapts.rate) {
        return mode;
    }
    const precoding* reported = precoding_of(kind);
    const bool ldpc = mode.mcs[0].is_ldpc();
    mode.streams = kind == frame_mode::two_streams ? 2 : 1;
    mode.precoding_weight = reported != nullptr ? reported->weight : -1;
    for (int stream = 0; stream < 2; stream++) {
        double level_db = sinr_db(kind, stream) - margin_db;
        if (d_precodes && !d_outer_loops[kind][stream].has_feedback()) {
            level_db = std::min(level_db, most_unconfirmed_sinr_db);
        }
        mode.mcs[stream] = reported != nullptr && !ldpc ? reported->mcs[stream]
                                                        : highest_mcs(level_db, ldpc);
    }
    return mode;
}

frame_mode
link_adaptation::choose(bool can_precode, double margin_db, int most_streams) const
{
    const bool only_adaptive = d_adaptive == d_configured.profile.waveform;
    if (only_adaptive && !d_adapts.rate) {
        return mode_of(d_configured.streams == 2 ? frame_mode::two_streams
                                                 : frame_mode::one_stream,
                       0);
    }
    frame_mode best =
        mode_of(d_precodes && can_precode ? frame_mode::precoded : frame_mode::open_loop,
                margin_db);
    for (const precoding& reported : d_report.precodings) {
        if (d_adaptive == nullptr || reported.streams > most_streams) {
            continue;
        }
        const frame_mode mode = mode_of(reported.streams == 2 ? frame_mode::two_streams
                                                              : frame_mode::one_stream,
                                        margin_db);
        const bool usable = mode.streams == 1 || supports_two_streams(mode);
        if ((only_adaptive && best.kind == frame_mode::open_loop) ||
            (usable && mode.efficiency() > best.efficiency())) {
            best = mode;
        }
    }
    return best;
}

frame_mode link_adaptation::robust() const
{
    frame_mode mode = mode_of(frame_mode::open_loop, 0);
    mode.streams = 1;
    mode.precoding_weight = -1;
    mode.mcs[0] = lowest_mcs(true);
    return mode;
}

} // namespace gr::stcdma::mac
