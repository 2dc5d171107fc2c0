// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/diagnosis.h"

#include "dsp/types.h"

namespace gr::stcdma::phy {

namespace {

std::string in_db(double ratio)
{
    return std::to_string(std::lround(decibels(ratio))) + " dB";
}

std::string why_packets_fail(const signal_quality& quality)
{
    // Taking the channel to be constant in a slot leaves an error of a sixth of its
    // change.
    const double doppler = quality.channel_change / 6;
    // Interference rejection recovers most of the loss, so interference counts far less
    // than noise.
    const double interference = quality.interference / 30;
    const double worst = std::max(
        { 1 / (quality.snr + 1e-6) / 2, doppler, quality.stray_echoes, interference });
    if (worst == quality.stray_echoes) {
        return "echoes outlast the guard, at " + in_db(quality.stray_echoes) +
               ": try a lower sample rate, or the long-echo profile if little moves";
    }
    if (worst == doppler && quality.precoded) {
        return "the channel changes before a report is used (Doppler): try ds, which "
               "needs none, or a higher sample rate";
    }
    if (worst == doppler) {
        return "the channel changes within a slot (Doppler): try the mobile profile, or "
               "a higher sample rate";
    }
    if (worst == interference) {
        return "a foreign signal lies " + in_db(quality.interference) +
               " over ours: try another frequency";
    }
    constexpr double ample_margin_db = 12;
    if (decibels(quality.snr) > quality.required_sinr_db + ample_margin_db) {
        return "the SNR of " + in_db(quality.snr) +
               " is ample for their modulation and code: check the receiver and its "
               "settings, this user's power, and with two streams the channel's rank";
    }
    return "the SNR of " + in_db(quality.snr) +
           " is too low for their modulation and code: raise a gain, unless that "
           "distorts, or choose a slower mode";
}

} // namespace

std::string diagnose(counter_map counters,
                     const signal_quality& quality,
                     const std::string& own_receiver)
{
    if (counters["packets_valid"] > counters["packets_failed"]) {
        return "";
    }
    if (2 * counters["packets_shed"] > counters["packets_failed"]) {
        return "the receiver fell behind the radio and gave up on weak packets: add "
               "threads "
               "or lower the sample rate, and only then judge the signal";
    }
    if (counters["packets_failed"] > 0 && !own_receiver.empty()) {
        return "frames arrive, but their packets fail with receiver " + own_receiver +
               ", at an SNR of " + in_db(quality.snr) + ": compare it with the module's";
    }
    if (counters["packets_failed"] > 0) {
        return "frames arrive, but their packets fail: " + why_packets_fail(quality);
    }
    if (quality.frames > 0 && counters["frames_mismatched"] == 0) {
        return "frames arrive, but hold no packet for this user and waveform";
    }
    if (counters["unknown_version"] > 0) {
        return "frames of a later release were heard: update gr-stcdma";
    }
    if (counters["frames_mismatched"] > 0) {
        return quality.mismatch + ": give both ends the same settings";
    }
    if (counters["frames_off_frequency"] > 0 && counters["headers_valid"] == 0) {
        return "frames of this cell were heard, but over a tenth of the sample rate "
               "away: check the frequency";
    }
    const bool crowded = 4 * counters["samples_crowded"] > counters["samples_searched"];
    if (counters["frames_detected"] > counters["frames_of_other_cells"]) {
        return counters["headers_valid"] > 0
                   ? "frames begin, but are cut short: samples are being lost or have "
                     "ended, or the signal fades out"
                   : "frames were detected, but no header could be read: the signal is "
                     "too weak, or has very long echoes or high Doppler";
    }
    if (counters["frames_of_other_cells"] > 0) {
        return "frames of another cell were heard: give both ends the same cell";
    }
    return crowded ? "a strong foreign signal was heard, and no frame: check the "
                     "frequency and the sample rate"
                   : "only silence or noise was heard: check the frequency, the gains "
                     "and the antennas, and that the transmitter runs";
}

} // namespace gr::stcdma::phy
