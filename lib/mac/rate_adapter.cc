// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/rate_adapter.h"
#include <cmath>

namespace gr::stcdma::mac {

using frame::frame_profile;
using frame::profile_id;
using waveforms::descriptor;
using waveforms::feedback_use;

namespace {

// Further parity makes a failure cheap, so a few are worth the higher rate. Precoding
// fails for a whole frame at once when the forecast is wrong, so it keeps a wider margin.
constexpr double failure_target = 0.05;
constexpr double precoded_failure_target = 0.005;
constexpr double precoded_margin_db = 5;
// In dB: for a frame in which every block failed, and the limits of the sum.
constexpr double correction_step = 0.5;
constexpr double least_correction = -12, most_correction = 4;
// A mode that was given up is tried again, as its correction fades by this many dB a
// second.
constexpr double forgiveness = 0.1;
// Seconds over which the SINRs are smoothed, and what chooses the profile.
constexpr double sinr_memory = 0.015, profile_memory = 0.3;
constexpr double profile_hysteresis = 1.04;

double ratio(double level_db) { return std::pow(10, level_db / 10); }

double symbols_per_chip(const frame_profile& profile)
{
    return double(profile.stream_symbols()) / profile.sounding_interval();
}

} // namespace

double frame_mode::efficiency() const
{
    const auto& formats = transmission.formats;
    return symbols_per_chip(profile) *
           (formats[0].efficiency() +
            (transmission.streams == 2 ? formats[1].efficiency() : 0));
}

rate_adapter::rate_adapter(const link_config& config, const adaptation& adapts)
    : d_config(config), d_adapts(adapts), d_own(config),
      d_precodes(d_own.waveform->feedback == feedback_use::channel),
      d_open_loop(d_own.waveform), d_profile(d_own.id)
{
    require(config.fec != coding::fec_names().front(),
            "a two-way link needs fec ldpc, for its further parity");
    require(d_own.id != profile_id::custom || !(adapts.streams || adapts.profile),
            "a link with dimensions of its own cannot choose its streams or profile");
    require(!adapts.streams || (adapts.rate && config.tx_antennas == 2 && !d_precodes),
            "choosing the streams needs rate adaptation, two transmit antennas, and a "
            "waveform without precoding");
    if (d_precodes) {
        d_open_loop = &waveforms::find_waveform(d_own.waveform->open_loop);
    } else if (d_own.waveform->feedback == feedback_use::mode) {
        d_adaptive = d_own.waveform;
        d_open_loop = &waveforms::table().front();
    } else if (adapts.streams) {
        d_adaptive = adaptive_waveform();
    }
}

frame_profile rate_adapter::profile_of(const descriptor& waveform) const
{
    if (&waveform == d_own.waveform && d_profile == d_own.id) {
        return d_own;
    }
    for (const profile_id id : { d_profile, profile_id::standard }) {
        if (const auto named =
                id == profile_id::custom
                    ? std::nullopt
                    : frame_profile::named(waveform, id, d_own.tx_antennas)) {
            return *named;
        }
    }
    return frame_profile::standard(waveform);
}

void rate_adapter::report(const link_quality& quality,
                          frame_mode::kind_id kind,
                          double now)
{
    const double elapsed = d_quality ? std::max(now - d_reported_at, 1e-3) : HUGE_VAL;
    d_reported_at = now;
    const link_quality before = d_quality.value_or(quality);
    link_quality& mean = d_quality.emplace(quality);
    // The less that a forecast can tell, the better is the mean of many.
    const double kept = std::max(std::exp(-elapsed / sinr_memory),
                                 std::min(ratio(quality.doubt), 1.0) *
                                     std::exp(-elapsed / profile_memory));
    const auto smooth_sinr = [&](float& level, float old) {
        level += float(kept) * (old - level);
    };
    const auto smooth_share = [&](float& level, float old) {
        level = decibels(ratio(level) + std::exp(-elapsed / profile_memory) *
                                            (ratio(old) - ratio(level)));
    };
    smooth_sinr(mean.open_loop, before.open_loop);
    for (int i = 0; mean.streams && before.streams && i < 4; i++) {
        smooth_sinr((*mean.streams)[i / 2].sinr_db[i % 2],
                    (*before.streams)[i / 2].sinr_db[i % 2]);
    }
    smooth_share(mean.noise, before.noise);
    smooth_share(mean.change, before.change);
    smooth_share(mean.echoes, before.echoes);

    if (kind <= frame_mode::precoded) {
        // That of precoded frames scatters widely, and is followed near its lower edge.
        const double found = quality.excess;
        const double bias = d_bias[kind].value_or(found);
        const double gain = kind == frame_mode::open_loop ? 0.2
                            : found < bias                ? 0.5
                                                          : 0.04;
        d_bias[kind] = bias + gain * (found - bias);
    }
    for (int other = 0; other < frame_mode::kinds; other++) {
        for (double& correction : d_correction[other]) {
            if (other != kind && correction < 0) {
                correction = std::min(correction + forgiveness * elapsed, 0.0);
            }
        }
    }
    if (d_adapts.profile) {
        choose_profile();
    }
}

// A shorter slot meets less change, and a longer guard fewer stray echoes, at a price in
// symbols.
void rate_adapter::choose_profile()
{
    const link_quality quality = d_quality.value_or(link_quality());
    const frame_profile& standard = frame_profile::standard(*d_own.waveform);
    const double interval =
        frame_profile::standard(waveforms::table().front()).sounding_interval();
    double best = 0;
    profile_id chosen = d_profile;
    for (const profile_id id :
         { profile_id::standard, profile_id::mobile, profile_id::long_echo }) {
        const auto profile = frame_profile::named(*d_own.waveform, id, d_own.tx_antennas);
        if (!profile) {
            continue;
        }
        const bool longer_guard =
            profile->shape.guard_length > standard.shape.guard_length;
        // A straight line strays from its middle by a twelfth of its squared length.
        const double change = ratio(quality.change) *
                              std::pow(profile->sounding_interval() / interval, 2) / 12;
        const double errors =
            ratio(quality.noise) + change + (longer_guard ? 0 : ratio(quality.echoes));
        const double rate = symbols_per_chip(*profile) *
                            std::log2(1 + 1 / std::max(errors, 1e-3)) *
                            (id == d_profile ? profile_hysteresis : 1);
        if (rate > best) {
            best = rate;
            chosen = id;
        }
    }
    d_profile = chosen;
}

void rate_adapter::correct(frame_mode::kind_id kind, int stream, double failed)
{
    const double target =
        kind == frame_mode::precoded ? precoded_failure_target : failure_target;
    // At the fastest format, success says nothing about how much more would work.
    const bool fastest =
        mode_of(kind, 0).transmission.formats[stream] == fastest_format(HUGE_VAL, true);
    double& correction = d_correction[kind][stream];
    if (failed > target || !fastest || correction < 0) {
        correction = std::clamp(correction + correction_step * (target - failed),
                                least_correction, most_correction);
    }
}

frame_mode rate_adapter::mode_of(frame_mode::kind_id kind, double margin_db) const
{
    constexpr double first_precoded_sinr_db = 4;
    const bool adaptive = kind >= frame_mode::one_stream;
    frame_mode mode{ kind,
                     profile_of(adaptive                       ? *d_adaptive
                                : kind == frame_mode::precoded ? *d_own.waveform
                                                               : *d_open_loop),
                     transmission_mode(d_config) };
    const link_quality quality = d_quality.value_or(link_quality());
    if (!d_adapts.rate) {
        return mode;
    }
    transmission_mode& sent = mode.transmission;
    sent.streams = kind == frame_mode::two_streams ? 2 : 1;
    sent.precoding_weight = -1;
    double sinr_db[2] = {};
    if (adaptive && quality.streams) {
        const mode_selector::precoding& best = (*quality.streams)[sent.streams - 1];
        sent.precoding_weight = best.weight;
        std::copy_n(best.sinr_db.begin(), 2, sinr_db);
    } else if (kind == frame_mode::precoded) {
        const auto& bias = d_bias[kind];
        sinr_db[0] =
            (bias ? quality.open_loop + *bias
                  : std::min<double>(quality.open_loop, first_precoded_sinr_db)) -
            precoded_margin_db;
    } else {
        sinr_db[0] = quality.open_loop + d_bias[frame_mode::open_loop].value_or(0);
    }
    for (int stream = 0; stream < 2; stream++) {
        sent.formats[stream] = fastest_format(
            sinr_db[stream] + d_correction[kind][stream] - margin_db, true);
    }
    return mode;
}

frame_mode rate_adapter::choose_single(bool can_precode, double margin_db) const
{
    const bool own_is_adaptive = d_adaptive == d_own.waveform;
    if (own_is_adaptive && !d_adapts.rate) {
        return mode_of(
            d_config.streams == 2 ? frame_mode::two_streams : frame_mode::one_stream, 0);
    }
    const frame_mode plain =
        mode_of(d_precodes && can_precode ? frame_mode::precoded : frame_mode::open_loop,
                margin_db);
    if (d_adaptive == nullptr || !d_quality || !d_quality->streams) {
        return plain;
    }
    const frame_mode steered = mode_of(frame_mode::one_stream, margin_db);
    return own_is_adaptive || steered.efficiency() > plain.efficiency() ? steered : plain;
}

frame_mode rate_adapter::choose(bool can_precode, double margin_db) const
{
    const frame_mode single = choose_single(can_precode, margin_db);
    if (!wants_streams() || !d_quality || !d_quality->streams) {
        return single;
    }
    const frame_mode both = mode_of(frame_mode::two_streams, margin_db);
    // Under the slowest format's need, a format no longer stands for what would arrive.
    const coding::transport_format slowest = fastest_format(-HUGE_VAL, true);
    const auto& formats = both.transmission.formats;
    const bool usable = !(formats[0] == slowest) && !(formats[1] == slowest);
    return usable && both.efficiency() > single.efficiency() ? both : single;
}

frame_mode rate_adapter::basic() const
{
    frame_mode mode{ frame_mode::open_loop, profile_of(*d_open_loop), {} };
    mode.transmission.formats[0] = fastest_format(-HUGE_VAL, true);
    return mode;
}

} // namespace gr::stcdma::mac
