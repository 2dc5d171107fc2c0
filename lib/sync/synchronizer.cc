// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/synchronizer.h"

#include "dsp/pulse.h"

#include <algorithm>

namespace gr::stcdma::sync {

using namespace frame;

namespace {
// In samples. The history covers a window that moves back by the longest guard.
constexpr int history_samples = 4096;
constexpr int search_samples = 16384;

int longest_slot(const link_config& config)
{
    int most = config.burst_chips();
    for (const waveforms::descriptor& waveform : waveforms::table()) {
        most = std::max(most, frame_profile::standard(waveform).slot_chips);
    }
    return most;
}

//! For a slot and the soundings at both ends, or for a search.
int buffer_samples(int slot_chips)
{
    constexpr int longest_soundings = 4096;
    return dsp::samples_per_chip * (slot_chips + longest_soundings) + history_samples +
           search_samples;
}

} // namespace

synchronizer::synchronizer(const link_config& config)
    : d_config(config), d_max_slot_chips(longest_slot(config)),
      d_samples(config.rx_antennas, buffer_samples(d_max_slot_chips), history_samples),
      d_tracker(config.cell, config.rx_antennas),
      d_modem(config.cell, config.rx_antennas),
      d_header_chips(config.rx_antennas, header_block_chips)
{
    d_detector.restart(-history_samples / 8);
}

int synchronizer::push(const cf* const* samples, int count)
{
    const int64_t wanted =
        d_state == state::searching ? search_samples : d_wanted - d_samples.end();
    return d_samples.push(samples, int(std::clamp<int64_t>(wanted, 0, count)));
}

bool synchronizer::has_samples(int64_t end)
{
    d_wanted = end;
    if (d_state != state::acquiring) {
        d_samples.release(d_tracker.position() - history_samples / 2);
    }
    return d_samples.end() >= end;
}

synchronizer::event synchronizer::step(cf* const* slot)
{
    while (d_state == state::searching || d_state == state::acquiring) {
        if (d_state == state::searching) {
            const auto candidate = d_detector.scan(d_samples);
            if (!candidate) {
                d_samples.release(d_detector.oldest_needed());
                return event::needs_samples;
            }
            d_candidate = *candidate;
            d_state = state::acquiring;
        }
        if (!has_samples(frame_tracker::acquisition_end(d_candidate))) {
            return event::needs_samples;
        }
        d_state = d_tracker.acquire(d_samples, d_candidate) ? state::reading_header
                                                            : state::searching;
        d_counters.frames_detected += d_state == state::reading_header ? 1 : 0;
        d_header_blocks.clear();
    }

    while (d_state == state::reading_header) {
        if (!has_samples(d_tracker.segment_end(header_block_chips))) {
            return event::needs_samples;
        }
        if (!read_header_block()) {
            return drop();
        }
    }
    if (d_state == state::changing_sounding) {
        if (!has_samples(d_tracker.change_end(d_header.profile.sounding))) {
            return event::needs_samples;
        }
        if (!d_tracker.change_sounding(d_samples, d_header.profile.sounding)) {
            d_counters.frames_lost++;
            return drop();
        }
        d_state = state::reading_slots;
    }
    const int chips = d_header.profile.slot_chips;
    if (!has_samples(d_tracker.segment_end(chips))) {
        return event::needs_samples;
    }
    if (!d_tracker.advance(d_samples, slot, chips)) {
        d_counters.frames_lost++;
        return drop();
    }
    if (++d_slots_done == d_header.slots) {
        resume_search();
    }
    return event::slot;
}

bool synchronizer::read_header_block()
{
    if (!d_tracker.advance(d_samples, d_header_chips.rows(), header_block_chips)) {
        return false;
    }
    d_header_channel = d_tracker.mean_channel();
    dsp::shrink_taps(d_header_channel);
    header_block block;
    d_modem.demodulate(d_header_chips.rows(), d_header_channel, block.data());
    if (!header_block_intact(block.data())) {
        return false;
    }
    d_header_blocks.insert(d_header_blocks.end(), block.begin(), block.end());
    const uint8_t* blocks = d_header_blocks.data();
    if (d_header_blocks.size() <
        size_t(header_block_count(blocks)) * header_block_bytes) {
        return true;
    }
    const auto header = parse_header(blocks, d_header_blocks.size());
    if (!header && header_version(blocks) != 1) {
        // Its CRCs hold, so a later release has added to the format.
        d_counters.unknown_version = header_version(blocks);
    }
    return header && accept(*header);
}

bool synchronizer::accept(const frame_header& header)
{
    const frame_profile& profile = header.profile;
    if (profile.id == profile_id::custom) {
        const bool own = d_config.waveform == profile.waveform->name;
        const slot_shape expected =
            own ? slot_shape(d_config) : frame_profile::standard(*profile.waveform).shape;
        if (!(profile.shape == expected)) {
            d_counters.frames_mismatched++;
            d_counters.mismatch = "the frames are " + profile.waveform->name + " with " +
                                  profile.shape.differences_from(expected);
            return false;
        }
    }
    d_header = header;
    d_slots_done = 0;
    d_state = header.changes_sounding() ? state::changing_sounding : state::reading_slots;
    d_counters.headers_valid++;
    return true;
}

synchronizer::event synchronizer::drop()
{
    resume_search();
    return event::dropped;
}

void synchronizer::resume_search()
{
    // From the last sounding that was there: after lost samples, the next frame can start
    // anywhere since.
    d_detector.restart(d_tracker.position());
    d_state = state::searching;
}

} // namespace gr::stcdma::sync
