// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_tracker.h"

#include "dsp/pulse.h"

#include <cmath>

namespace gr::stcdma::sync {

using namespace frame;

namespace {
// Standard deviations above noise at which a sounding is there, and under which the next
// may be missed by chance.
constexpr double tracking_significance = 4.5;
constexpr double weak_significance = 12;
constexpr int most_misses = 2;
// A sounding that is this much noisier than the other counts for less.
constexpr float unequal_noise = 2;

// How much stronger than its soundings a slot may be. Precoding adds gain.
constexpr float usual_headroom = 1.2F, precoded_headroom = 4;
// An antenna with this little noise, relative to the best one's, is dead.
constexpr float dead_antenna = 1e-10F;

// A burst that covers this share of a slot is tried against the interferers seen lately.
constexpr float long_burst = 0.08F;

// Chips by which the clock offset's estimate is held towards zero while the frame is
// young.
constexpr double clock_inertia = 4000;
// Bounds on the timing correction, which keep every read inside the buffer.
constexpr int timing_margin = 4;
constexpr double max_clock_offset = 3e-4;

// The antennas' shares of the signal change slowly, and take long to find behind a
// whitening filter.
constexpr int soundings_per_unwhitening = 4;

double phase_variance(const sounding_result& sounding, int tones)
{
    const double error =
        sounding.channel.noise / (tones * (sounding.total_signal() + 1e-30));
    return error / 2 * (1 + error * double(sounding.channel.taps.size()) / 4);
}
} // namespace

frame_tracker::frame_tracker(int cell,
                             int antennas,
                             int max_chips,
                             interference_detector& interference)
    : d_antennas(antennas), d_interference(interference),
      d_reader(cell, antennas, max_chips, interference.enabled()), d_follower(antennas),
      d_meter(antennas)
{
}

void frame_tracker::start(const dsp::sample_buffer& samples, const frame_lock& lock)
{
    d_reader.use_shape(header_sounding);
    d_index = d_misses = 0;
    d_chips = 0;
    d_start = lock.start;
    d_first = d_clock = lock.clock;
    chip_sampler& sampler = d_reader.sampler();
    sampler.restart(std::max<int64_t>(lock.preamble, 0));
    sampler.measure_dc(samples, acquisition::end_of({ lock.preamble, 0 }));
    sampler.centre_filter(d_clock.cfo);
    d_reader.take(samples, d_clock, d_index, d_reference);
    d_meter.restart(lock.power_factor, d_reader.sounder().stray_echoes());
    choose_gains();
    d_reader.take(samples, d_clock, d_index, d_reference);
    d_carrier.start(lock.cfo_variance);
    d_air.reset();
}

void frame_tracker::choose_gains()
{
    // The equalizers take the noise to be equal, so an antenna whose noise clearly
    // differs is scaled. This early, the error of the DC estimate can exceed the noise.
    d_latest = d_reference.raw;
    d_reader.sounder().discount_dc(d_reader.dc_error_of(d_reference), d_latest);
    const auto snr = [&](int r) {
        return d_latest.signal[r] / (d_latest.noise[r] + 1e-35F);
    };
    int best = 0;
    for (int r = 1; r < d_antennas; r++) {
        best = snr(r) > snr(best) ? r : best;
    }
    float weights[max_rx_antennas];
    float power = 1e-35F;
    for (int r = 0; r < d_antennas; r++) {
        const float ratio = d_latest.noise[r] > dead_antenna * d_latest.noise[best]
                                ? d_latest.noise[best] / d_latest.noise[r]
                                : 0;
        // jtrd is precoded for the weights of an earlier frame, so those stay if they
        // can.
        const float kept = d_weights[best] > 0 ? d_weights[r] / d_weights[best] : 1;
        const auto near = [&](float other) {
            return ratio > other / 2 && ratio < 2 * other;
        };
        // Interference says nothing of an antenna's own noise.
        weights[r] = near(kept) || (ratio > 0 && kept > 0 &&
                                    d_reference.kind == noise_kind::coloured)
                         ? kept
                     : near(1) ? 1
                               : ratio;
        power += weights[r] * std::max(d_latest.signal[r], 1e-3F * d_latest.noise[r]) /
                 float(d_antennas);
    }
    for (int r = 0; r < d_antennas; r++) {
        d_weights[r] = weights[r];
        d_reader.sampler().set_gain(r, std::sqrt(weights[r] / power));
    }
}

int64_t frame_tracker::segment_end(int count) const
{
    return int64_t(d_clock
                       .after(shape().chips() + count + shape().guard + shape().tones +
                              timing_margin)
                       .position) +
           chip_sampler::reach;
}

int64_t frame_tracker::change_end(const sounding_shape& next) const
{
    return int64_t(d_clock.after(shape().chips() + 2 * next.chips()).position) +
           chip_sampler::reach;
}

bool frame_tracker::change_sounding(const dsp::sample_buffer& samples,
                                    const sounding_shape& next)
{
    // The taps in the middle of the old window move to the middle of the new one.
    const int distance = shape().chips() - (next.taps - shape().taps) / 2;
    chip_clock clock = d_clock.after(distance);
    d_reader.use_shape(next);
    d_reader.take(samples, clock, ++d_index, d_reference);
    d_interference.observe_soundings(d_reference.kind, d_reference.kind);
    d_reader.defend(d_interference.present() ? defence::whiten : defence::none, samples,
                    d_reference, d_reference, 0);
    d_reader.measure(d_reference, d_latest);
    if (d_latest.significance > tracking_significance) {
        const int offset = d_reader.sounder().best_window().offset;
        clock = clock.after(std::clamp(offset, -next.taps, next.taps));
        d_reader.take(samples, clock, d_index, d_reference);
    } else if (d_before.significance > 2 * weak_significance &&
               !d_interference.present() &&
               !interference_detector::was_hit(d_before, d_reference.raw)) {
        return false;
    }
    // The window has moved, so drift is measured from here.
    d_first = d_clock = clock;
    d_chips = 0;
    return true;
}

frame_tracker::defence frame_tracker::choose_defence(const segment& next)
{
    d_interference.observe_soundings(d_reference.kind, d_incoming.kind);
    if (!d_interference.present()) {
        return defence::none;
    }
    if (!next.precoded) {
        return defence::whiten;
    }
    // Notching reads the reference anew, which after a miss has left the buffer.
    return d_misses == 0 ? defence::notch : defence::none;
}

bool frame_tracker::advance(const dsp::sample_buffer& samples,
                            cf* const* chips,
                            const segment& next)
{
    const double distance = shape().chips() + next.chips;
    const int64_t end = segment_end(next.chips);
    d_reader.sampler().measure_dc(samples, end);
    d_reader.take(samples, d_clock.after(distance), ++d_index, d_incoming);
    const defence chosen = choose_defence(next);
    d_reader.defend(chosen, samples, d_reference, d_incoming, end);
    if (d_incoming.kind == noise_kind::coloured && !next.precoded) {
        d_reader.remember(d_incoming);
    }
    const bool hit = interference_detector::was_hit(d_reference.raw, d_incoming.raw);
    if (hit) {
        d_interference.suspect();
    }
    if (!join_soundings(distance, hit)) {
        return false;
    }
    read_segment(samples, chips, next);
    if (d_damage.share > long_burst && !next.precoded && d_reader.can_recall()) {
        const float share = d_damage.share;
        d_reader.defend(defence::recall, samples, d_reference, d_incoming, end);
        read_segment(samples, chips, next);
        if (d_damage.share > share / 2) {
            d_reader.defend(chosen, samples, d_reference, d_incoming, end);
            read_segment(samples, chips, next);
        }
    }
    follow_pilot(samples, chips, next);

    meter_segment(next);
    if (next.chips != header_block_chips) {
        d_meter.add_change(d_before, d_latest);
    }
    if (d_damage.share > 0) {
        d_interference.suspect();
    }
    d_may_hide_frame = hit || d_damage.share > 0 ||
                       d_latest.total_signal() < d_latest.total_noise() / 2 ||
                       (d_reader.chosen() == defence::whiten &&
                        d_latest.total_signal() < 2 * d_latest.total_noise());
    predict(distance);
    if (d_misses == 0) {
        std::swap(d_reference, d_incoming);
    }
    return true;
}

void frame_tracker::read_soundings(waveforms::raw_soundings& soundings)
{
    soundings.received.clear();
    soundings.sent.clear();
    // advance() has swapped the two, unless the later one was missed.
    d_reader.append(d_misses == 0 ? d_incoming : d_reference, soundings);
    d_reader.append(d_misses == 0 ? d_reference : d_incoming, soundings);
}

bool frame_tracker::join_soundings(double distance, bool hit)
{
    d_reader.measure(d_reference, d_before);
    d_reader.measure(d_incoming, d_latest);
    d_line = d_clock.after(shape().chips() / 2.0);
    const bool weak = d_before.significance < weak_significance;
    if (!(d_latest.significance >
          (weak && !hit ? tracking_significance / 2 : tracking_significance))) {
        return (hit || weak) && ++d_misses <= most_misses;
    }
    d_misses = 0;
    if (!(d_before.significance > tracking_significance / 2)) {
        return true; // The first sounding was hit.
    }
    const dsp::phase_ramp drift = d_drift.measure(d_latest.channel, d_before.channel);
    // A later sample also meets a later carrier phase.
    const double phase = drift.phase + drift.delay * d_line.cfo;
    d_line.step += drift.delay * d_line.step / distance;
    d_line.cfo += phase / distance;
    d_carrier.observe(phase,
                      phase_variance(d_before, shape().tones) +
                          phase_variance(d_latest, shape().tones),
                      distance);
    return true;
}

power_range frame_tracker::usual_power(const segment& next) const
{
    // A change of level raises the signal with the noise, and an interferer the noise
    // alone.
    const auto clear_signal = [](const sounding_result& one) {
        return one.total_signal() > one.total_noise() ? one.total_signal() : 0;
    };
    const float signal = std::max(d_before.total_signal(), clear_signal(d_latest));
    const float quieter = std::min(d_before.total_power(), d_latest.total_power());
    const float louder = std::max(d_before.total_power(), d_latest.total_power());
    const float before = d_before.channel.noise;
    const float after = d_latest.channel.noise;
    const bool unequal =
        std::max(before, after) > unequal_noise * std::min(before, after);
    const float full_load = unequal ? std::max(quieter, signal) : louder;
    return { full_load,
             (next.precoded ? precoded_headroom : usual_headroom) * full_load };
}

// Reads the chips on d_line, and the sounding at its end.
void frame_tracker::read_segment(const dsp::sample_buffer& samples,
                                 cf* const* chips,
                                 const segment& next)
{
    const double middle = shape().chips() / 2.0;
    d_reader.take(samples, d_line.after(middle + next.chips), d_index, d_incoming);
    d_reader.measure(d_reference, d_before);
    d_reader.measure(d_incoming, d_latest);

    const float before = d_before.channel.noise;
    const float after = d_latest.channel.noise;
    const bool unequal =
        std::max(before, after) > unequal_noise * std::min(before, after);
    const float share = d_misses > 0 ? 0 : unequal ? before / (before + after) : 0.5F;
    d_mean = d_before.channel;
    for (size_t i = 0; i < d_mean.taps.size(); i++) {
        d_mean.taps[i] += share * (d_latest.channel.taps[i] - d_mean.taps[i]);
    }
    d_mean.noise += share * (after - before);
    d_mean.tap_error = ((1 - share) * (1 - share) * before + share * share * after) /
                       float(shape().tones);
    if (d_misses == 0) {
        // The equalizers take the channel to be constant, so its change is noise to them.
        // A linear drift d over the slot has a mean-square error of d^2 / 12.
        const float chance =
            float(d_mean.taps.size()) * (before + after) / float(shape().tones);
        const float change = channel_change(d_before, d_latest);
        d_mean.noise += change > chance ? change / 12 / float(d_antennas) : 0;
    }
    if (!next.precoded && d_mean.tx_antennas > header_antennas) {
        d_mean = d_mean.from_first(header_antennas); // The others only sound.
    }
    if (d_misses > 0) {
        d_latest = d_before;
    }
    const power_range usual = usual_power(next);
    if (unequal && after > before) {
        d_latest = d_before;
    }

    d_damage = d_reader.read(samples, d_line.after(middle), chips, next.chips, usual);
    d_mean.noise += d_damage.distortion;
}

void frame_tracker::follow_pilot(const dsp::sample_buffer& samples,
                                 cf* const* chips,
                                 const segment& next)
{
    if (!next.pilot || (d_carrier.diffusion() == 0 && !d_carrier.may_have_slipped())) {
        return;
    }
    const double distance = shape().chips() + next.chips;
    const cf* const* pilot = next.pilot();
    d_follower.measure(pilot, d_mean, chips, next.chips);
    if (const int cycles = d_follower.missed_cycles(distance); cycles != 0) {
        d_line.cfo += 2 * pi * cycles / distance;
        read_segment(samples, chips, next);
        d_follower.measure(pilot, d_mean, chips, next.chips);
    }
    if (d_carrier.diffusion() > 0) {
        d_follower.correct(chips, d_carrier.diffusion(), distance);
    }
}

void frame_tracker::meter_segment(const segment& next)
{
    // A precoded slot keeps a wideband interferer, which would pass for noise and hide
    // the slot's power. The whitened sounding still shows both.
    bool hidden = false;
    if (d_interference.present() && !whitened()) {
        d_reader.measure_whitened(d_reference, d_incoming, d_whitened);
        hidden = d_latest.total_noise() > d_latest.total_signal() / 10 &&
                 2 * d_whitened.total_noise() < d_latest.total_noise();
    }
    const sounding_result& defended = hidden ? d_whitened : d_latest;
    burst_damage slot = d_damage;
    for (int r = 0; hidden && r < d_antennas; r++) {
        slot.energy[r] = float(next.chips) * (defended.signal[r] + defended.noise[r]);
    }
    const bool steady = d_air && d_reference.kind != noise_kind::white &&
                        d_incoming.kind != noise_kind::white &&
                        d_reader.chosen() != defence::recall;
    if (!d_interference.present() && !whitened()) {
        d_air.reset();
    } else if (!steady || d_index % soundings_per_unwhitening == 2) {
        d_air.emplace(air_sounding(), defended);
        // The model pools two soundings, of which a burst may have hit only the later
        // one.
        for (int r = 0; r < d_antennas; r++) {
            const float earlier = d_reference.raw.noise[r];
            d_air->noise[r] =
                d_air->noise[r] > unequal_noise * earlier ? earlier : d_air->noise[r];
        }
    }
    // The error of the DC estimate is the receiver's own, and would pass for noise.
    constexpr float clear_snr = 100;
    if (!d_air && !whitened() && d_misses == 0 &&
        d_incoming.raw.total_signal() > clear_snr * d_incoming.raw.total_noise()) {
        d_cleaned = d_incoming.raw;
        d_reader.sounder().discount_own_errors(d_reader.dc_error_of(d_incoming),
                                               d_cleaned);
        d_meter.add_segment(next.chips, shape(), slot, d_cleaned, d_cleaned, d_air);
        return;
    }
    d_meter.add_segment(next.chips, shape(), slot, defended, d_incoming.raw, d_air);
}

void frame_tracker::predict(double distance)
{
    const double sounding_middle = shape().chips() / 2.0;
    d_chips += distance;
    chip_clock middle = d_line.after(distance);
    middle.cfo = d_clock.cfo + (d_line.cfo - d_clock.cfo) * d_carrier.gain();
    const double slip = middle.position - d_first.after(sounding_middle).position -
                        d_chips * dsp::samples_per_chip;
    middle.step =
        dsp::samples_per_chip + std::clamp(slip / (d_chips + clock_inertia),
                                           -2 * max_clock_offset, 2 * max_clock_offset);
    d_clock = middle.after(-sounding_middle);
}

} // namespace gr::stcdma::sync
