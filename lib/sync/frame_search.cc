// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_search.h"

namespace gr::stcdma::sync {

namespace {
// In samples.
constexpr int check_interval = 4096;
constexpr int detector_delay =
    2560;                          // From the start of a preamble to its report, at most.
constexpr int detector_lead = 256; // What the detector reads before its position.
constexpr int preamble_margin = 512;

// An interferer that comes on is seen as a jump in power, so the probe is seldom needed.
constexpr int checks_per_probe = 8;
} // namespace

frame_search::frame_search(int cell, int antennas, bool suppression)
    : d_suppression(suppression), d_acquisition(cell, antennas), d_probe(antennas),
      d_filtered(antennas, 4 * suppressor::chunk, suppressor::directions::any, true)
{
    restart(-preamble_margin, false);
}

void frame_search::restart(int64_t position, bool crowded)
{
    d_floor = std::max(position, d_found + preamble_margin);
    d_counted = std::max(d_counted, d_floor);
    rewind(d_floor, crowded);
}

void frame_search::rewind(int64_t position, bool crowded)
{
    d_floor = std::max(position, d_floor);
    d_crowded = crowded && d_suppression;
    d_detector.restart(d_floor);
    d_filtered.restart(d_floor - detector_lead);
    d_checkpoint = d_floor + check_interval;
    d_checkpoints = d_quiet_chunks = 0;
}

bool frame_search::retry()
{
    if (d_crowded || !d_suppression) {
        return false;
    }
    rewind(d_found - preamble_margin, true);
    return true;
}

int64_t frame_search::oldest_needed() const
{
    return std::max(d_floor, d_detector.position() - check_interval - history) -
           4 * detector_lead;
}

std::optional<frame_lock> frame_search::find(dsp::sample_buffer& samples, uint64_t until)
{
    do {
        const dsp::sample_buffer& source = d_crowded ? d_filtered.samples() : samples;
        while (const auto candidate = d_detector.scan(
                   source,
                   d_crowded ? source.end() : std::min(source.end(), d_checkpoint))) {
            const frame_lock lock = d_acquisition.test(source, *candidate);
            const bool can_suppress = !d_crowded && d_suppression;
            if (lock.outcome == frame_lock::verdict::found &&
                !(lock.doubtful && can_suppress)) {
                d_found = lock.preamble;
                return lock;
            }
            if (can_suppress) {
                rewind(lock.preamble - 3 * preamble_margin, true);
                return find(samples, until);
            }
            if (lock.outcome == frame_lock::verdict::flipped &&
                lock.preamble > d_flipped + preamble_margin) {
                d_flipped = lock.preamble;
                samples.flip_spectrum();
                rewind(lock.preamble - preamble_margin, false);
                return find(samples, until);
            }
            d_counters.other_cell +=
                lock.outcome == frame_lock::verdict::other_cell ? 1 : 0;
        }
    } while (d_counters.samples < until && move_on(samples));
    return std::nullopt;
}

bool frame_search::move_on(const dsp::sample_buffer& samples)
{
    const auto count_until = [this](int64_t end, bool crowded) {
        const auto fresh = uint64_t(std::max<int64_t>(end - d_counted, 0));
        d_counters.samples += fresh;
        d_counters.crowded_samples += crowded ? fresh : 0;
        d_counted += int64_t(fresh);
    };
    if (d_crowded) {
        const int64_t end = d_filtered.samples().end() + suppressor::chunk;
        if (d_quiet_chunks >= 2) {
            d_crowded = false;
            d_floor = d_detector.position() - detector_delay;
            d_checkpoint = d_detector.position() + check_interval;
            d_detector.take_power_jump();
            return true;
        }
        if (samples.end() < end + suppressor::reach) {
            return false;
        }
        d_filtered.samples().release(d_detector.oldest_needed());
        const bool changed = d_filtered.extend(samples, end, end + suppressor::reach);
        d_quiet_chunks = changed ? 0 : d_quiet_chunks + 1;
        count_until(end, changed);
        return true;
    }
    if (samples.end() < d_checkpoint) {
        return false;
    }
    const cf* probed[max_rx_antennas];
    for (int r = 0; r < samples.antennas(); r++) {
        probed[r] = samples.at(r, d_checkpoint - detector_delay - air_probe::samples);
    }
    if (d_suppression &&
        (d_detector.take_power_jump() ||
         (d_checkpoints++ % checks_per_probe == 0 && d_probe.crowded(probed)))) {
        rewind(d_checkpoint - check_interval - history, true);
    } else {
        count_until(d_checkpoint, false);
        d_checkpoint += check_interval;
    }
    return true;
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
        if (lock.outcome == frame_lock::verdict::found && lock.sinr > 1) {
            d_found = lock.preamble;
            d_crowded = true; // It cannot be retried.
            return lock;
        }
    }
    return std::nullopt;
}

} // namespace gr::stcdma::sync
