// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_search.h"

namespace gr::stcdma::sync {

namespace {

using verdict = frame_lock::verdict;

// In samples.
constexpr int interval = suppressor::chunk;
// The longest delay from a preamble's start to its report.
constexpr int detector_delay = 2560;
constexpr int detector_lead = 256; // Read before the detector's position.
constexpr int preamble_margin = 512;
constexpr int suppressor_lead = 2 * suppressor::reach; // Read after an interval's end.

// An interferer that comes on is seen as a jump in power, so the probe is seldom needed.
constexpr int intervals_per_probe = 8;

} // namespace

frame_search::frame_search(int cell, int antennas, interference_detector& interference)
    : d_interference(interference), d_acquisition(cell, antennas),
      d_suppressed(antennas, 4 * suppressor::chunk, suppressor::purpose::detection)
{
    restart(-preamble_margin);
}

void frame_search::restart(int64_t position)
{
    d_floor = std::max(position, d_found + preamble_margin);
    d_counted = std::max(d_counted, d_floor);
    d_spectrum = d_spectrum == spectrum::on_trial ? spectrum::refuted : d_spectrum;
    rewind(d_floor);
}

void frame_search::rewind(int64_t position)
{
    d_floor = std::max(position, d_floor);
    d_plain_detector.restart(d_floor);
    start_suppressor(d_floor);
    d_interval_end = d_floor + interval - detector_lead;
    d_intervals = 0;
    d_held.reset();
    d_second_try = second_try::none;
}

void frame_search::start_suppressor(int64_t position)
{
    const int64_t first = std::max(position, d_floor);
    d_suppressed_detector.restart(first);
    d_suppressed.restart(first - detector_lead);
}

void frame_search::hold(const frame_lock& lock)
{
    if (d_interference.clean()) {
        start_suppressor(lock.preamble - 3 * preamble_margin);
    }
    d_interference.suspect();
    d_held = lock;
    // The suppressor needs half a chunk for a steady estimate.
    d_interval_end = std::max(lock.preamble + detector_delay,
                              d_suppressed.end() + suppressor::chunk / 2);
}

bool frame_search::retry()
{
    if (d_second_try == second_try::suppressed && !d_interference.clean()) {
        rewind(d_found - preamble_margin);
        d_plain_detector.restart(d_found + preamble_margin);
        frame_lock failed;
        failed.preamble = d_found;
        hold(failed);
        return true;
    }
    return d_second_try == second_try::plain;
}

void frame_search::confirm(double cfo)
{
    d_acquisition.expect_cfo(cfo);
    d_plain_detector.forget_clutter();
    d_spectrum = spectrum::confirmed;
}

int64_t frame_search::oldest_needed() const
{
    return std::max(d_floor, d_plain_detector.position() - interval - history) -
           4 * detector_lead;
}

std::optional<frame_lock> frame_search::find(dsp::sample_buffer& samples, uint64_t until)
{
    if (std::exchange(d_second_try, second_try::none) == second_try::plain) {
        return std::exchange(d_held, std::nullopt);
    }
    if (d_spectrum == spectrum::refuted) {
        samples.flip_spectrum();
        d_spectrum = spectrum::unknown;
        rewind(d_floor);
    }
    do {
        std::optional<frame_lock> lock = search_plain(samples);
        if (!lock) {
            if (samples.end() < d_interval_end + suppressor_lead) {
                return std::nullopt;
            }
            lock = finish_interval(samples);
        }
        if (lock && lock->outcome == verdict::found) {
            d_found = lock->preamble;
            return lock;
        }
        if (lock) {
            d_flipped = lock->preamble;
            samples.flip_spectrum();
            d_spectrum =
                d_spectrum == spectrum::on_trial ? spectrum::unknown : spectrum::on_trial;
            rewind(lock->preamble - preamble_margin);
        }
    } while (d_counters.samples < until);
    return std::nullopt;
}

bool frame_search::is_frame(const frame_lock& lock)
{
    (lock.off_frequency ? d_counters.off_frequency : d_counters.other_cell) +=
        lock.outcome == verdict::other_cell ? 1 : 0;
    // One preamble flips the spectrum only once.
    return lock.outcome == verdict::found ||
           (lock.outcome == verdict::flipped &&
            lock.preamble > d_flipped + preamble_margin);
}

std::optional<frame_lock> frame_search::search_plain(const dsp::sample_buffer& samples)
{
    while (!d_held) {
        const auto candidate =
            d_plain_detector.scan(samples, std::min(samples.end(), d_interval_end));
        if (!candidate) {
            break;
        }
        if (candidate->is_clutter && !d_interference.clean()) {
            continue;
        }
        const frame_lock lock = d_acquisition.test(samples, *candidate);
        const bool trusted = lock.outcome == verdict::found && !lock.doubtful &&
                             (!lock.coloured || d_interference.clean());
        if (!trusted && d_interference.enabled()) {
            hold(lock);
        } else if (!(lock.outcome == verdict::flipped && lock.may_be_interference()) &&
                   is_frame(lock)) {
            d_second_try = second_try::suppressed;
            return lock;
        }
    }
    return std::nullopt;
}

std::optional<frame_lock>
frame_search::search_suppressed(const dsp::sample_buffer& samples)
{
    // The lag leaves a preamble at the interval's end to the plain search first.
    const int64_t end = d_interval_end - (d_held ? 0 : preamble_margin);
    bool suppressed = false;
    while (d_suppressed.end() < d_interval_end) {
        d_suppressed.samples().release(d_suppressed_detector.oldest_needed());
        suppressed = d_suppressed.extend_towards(samples, d_interval_end,
                                                 d_interval_end + suppressor_lead) ||
                     suppressed;
        while (const auto candidate = d_suppressed_detector.scan(
                   d_suppressed.samples(), std::min(d_suppressed.end(), end))) {
            const frame_lock lock =
                d_acquisition.test(d_suppressed.samples(), *candidate);
            // What the suppressor leaves of a frame's end can pass for a mirrored
            // preamble.
            const bool doubted =
                lock.outcome == verdict::flipped && d_spectrum == spectrum::confirmed;
            if (!doubted && is_frame(lock)) {
                return lock;
            }
        }
    }
    d_counters.crowded_samples +=
        suppressed ? std::max<int64_t>(d_interval_end - d_counted, 0) : 0;
    d_interference.observe_interval(suppressed);
    return std::nullopt;
}

std::optional<frame_lock> frame_search::finish_interval(const dsp::sample_buffer& samples)
{
    const bool jumped = d_plain_detector.take_power_jump();
    if (d_interference.clean()) {
        if (jumped) {
            d_interference.suspect();
        } else if (d_intervals++ % intervals_per_probe == 0) {
            const bool seen =
                d_interference.probe(samples, d_interval_end - detector_delay);
            // Without a suppressor, each probe stands for all the intervals since the
            // last probe.
            d_counters.crowded_samples +=
                seen && !d_interference.enabled() ? intervals_per_probe * interval : 0;
        }
        if (!d_interference.clean()) {
            start_suppressor(d_interval_end - interval - history);
        }
    }
    if (const auto lock =
            d_interference.clean() ? std::nullopt : search_suppressed(samples)) {
        const bool same =
            d_held && d_held->outcome == verdict::found &&
            std::abs(d_held->preamble - lock->preamble) < 2 * preamble_margin;
        d_second_try = same ? second_try::plain : second_try::none;
        return lock;
    }
    d_counters.samples += std::max<int64_t>(d_interval_end - d_counted, 0);
    d_counted = std::max(d_counted, d_interval_end);
    d_interval_end += interval;
    // A narrow band can pass for a weak frame, or for another cell's preamble.
    const auto held = std::exchange(d_held, std::nullopt);
    const bool stands =
        held && !held->may_be_interference() && held->outcome != verdict::other_cell;
    return stands && is_frame(*held) ? held : std::nullopt;
}

std::optional<frame_lock>
frame_search::find_rival(const dsp::sample_buffer& samples, int64_t first, int64_t end)
{
    if (d_rival_detector.position() < first - detector_lead || d_rival_frame != d_found) {
        d_rival_detector.restart(
            std::max(first - detector_delay, d_found + preamble_margin));
        d_rival_frame = d_found;
    }
    while (const auto candidate = d_rival_detector.scan(samples, end)) {
        const frame_lock lock = d_acquisition.test(samples, *candidate);
        if (lock.outcome == verdict::found && lock.sinr > 1) {
            d_found = lock.preamble;
            d_second_try = second_try::none;
            return lock;
        }
    }
    return std::nullopt;
}

} // namespace gr::stcdma::sync
