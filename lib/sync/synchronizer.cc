// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/synchronizer.h"

#include "dsp/pulse.h"

#include <algorithm>

namespace gr::stcdma::sync {

using namespace frame;

namespace {
// In samples.
constexpr int history_samples = frame_search::history;
// The span in which a stronger frame's preamble may have begun.
constexpr int rival_history = 3072;
constexpr int search_samples = 16384;
// How far before a lost frame's last sounding the next preamble may have begun.
constexpr int search_overlap = 1400;
// The search reports what it hears at growing intervals.
constexpr uint64_t first_report = 1 << 14;
constexpr uint64_t longest_report_interval = 1 << 21;

int longest_slot(const link_config& config)
{
    int most = config.burst_chips();
    for (const waveforms::descriptor& waveform : waveforms::table()) {
        for (const profile_id id :
             { profile_id::standard, profile_id::mobile, profile_id::long_echo }) {
            const auto profile =
                frame_profile::named(waveform, id, 2, std::max(config.rx_antennas, 2));
            most = std::max(most, profile ? profile->slot_chips : 0);
        }
    }
    return most;
}

//! The buffer holds a slot and the soundings at both ends, or a search's interval.
int buffer_samples(int slot_chips)
{
    constexpr int longest_soundings = 4096;
    return dsp::samples_per_chip * (slot_chips + longest_soundings) +
           4 * history_samples + search_samples;
}

} // namespace

synchronizer::synchronizer(const link_config& config, bool suppression)
    : d_config(config), d_max_slot_chips(longest_slot(config)),
      d_samples(config.rx_antennas, buffer_samples(d_max_slot_chips), history_samples),
      d_interference(config.rx_antennas, suppression),
      d_search(config.cell, config.rx_antennas, d_interference),
      d_tracker(config.cell, config.rx_antennas, d_max_slot_chips, d_interference),
      d_modem(config.cell, config.rx_antennas),
      d_header_chips(config.rx_antennas, header_block_chips), d_next_report(first_report),
      d_report_interval(first_report)
{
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
    d_samples.release(d_tracker.position() - (d_state == state::reading_header
                                                  ? history_samples
                                                  : rival_history));
    return d_samples.end() >= end;
}

synchronizer::event synchronizer::step(cf* const* slot)
{
    while (d_state == state::searching || d_state == state::reading_header) {
        if (d_state == state::searching) {
            if (const event outcome = search(); d_state == state::searching) {
                return outcome;
            }
        }
        if (!has_samples(d_tracker.segment_end(header_block_chips))) {
            return event::needs_samples;
        }
        const int64_t first = d_tracker.position();
        if (!read_header_block()) {
            if (!(d_header_blocks.empty() && d_search.retry())) {
                return drop();
            }
            d_state = state::searching;
        } else if (yields_to_rival(first)) {
            return event::dropped;
        }
    }
    if (d_state == state::changing_sounding) {
        if (!has_samples(d_tracker.change_end(d_header.profile.sounding))) {
            return event::needs_samples;
        }
        if (!d_tracker.change_sounding(d_samples, d_header.profile.sounding)) {
            return drop();
        }
        d_state = state::reading_slots;
    }
    return read_slot(slot);
}

synchronizer::event synchronizer::search()
{
    if (const auto lock = d_search.find(d_samples, d_next_report)) {
        start_frame(*lock);
        return event::needs_samples;
    }
    d_samples.release(d_search.oldest_needed());
    if (searched().samples < d_next_report) {
        return event::needs_samples;
    }
    d_report_interval = std::min(2 * d_report_interval, longest_report_interval);
    d_next_report = searched().samples + d_report_interval;
    return event::dropped;
}

void synchronizer::count_frame()
{
    d_counters.frames_detected += std::exchange(d_counted, true) ? 0 : 1;
}

void synchronizer::start_frame(const frame_lock& lock)
{
    const bool retried =
        std::abs(lock.preamble - d_preamble) < dsp::samples_per_chip * preamble_chips / 2;
    d_counted = d_counted && retried;
    if (!lock.doubtful) {
        count_frame();
    }
    d_preamble = lock.preamble;
    d_report_interval = longest_report_interval;
    d_next_report = searched().samples + d_report_interval;
    d_tracker.start(d_samples, lock);
    d_header_blocks.clear();
    d_state = state::reading_header;
}

synchronizer::event synchronizer::read_slot(cf* const* slot)
{
    const frame_profile& profile = d_header.profile;
    if (!has_samples(d_tracker.segment_end(profile.slot_chips))) {
        return event::needs_samples;
    }
    segment next{ profile.slot_chips,
                  profile.waveform->feedback == waveforms::feedback_use::channel,
                  {} };
    if (!next.precoded) {
        next.pilot = [this] { return pilot_chips(); };
    }
    const int64_t first = d_tracker.position();
    if (!d_tracker.advance(d_samples, slot, next)) {
        return drop();
    }
    if (yields_to_rival(first)) {
        return event::dropped;
    }
    if (++d_slots_done == d_header.slots) {
        d_search.restart(d_tracker.position() -
                         (d_tracker.may_hide_frame() ? search_overlap : 0));
        d_state = state::searching;
    }
    return event::slot;
}

const cf* const* synchronizer::pilot_chips()
{
    if (!d_pilot || !(d_pilot->profile() == d_header.profile)) {
        d_pilot.emplace(d_header.profile, d_config);
    }
    return d_pilot->chips(d_header, d_slots_done);
}

bool synchronizer::yields_to_rival(int64_t first)
{
    const auto rival = d_tracker.may_hide_frame()
                           ? d_search.find_rival(d_samples, first, d_tracker.position())
                           : std::nullopt;
    if (rival) {
        d_counters.frames_lost += d_state != state::reading_header ? 1 : 0;
        start_frame(*rival);
    }
    return rival.has_value();
}

bool synchronizer::read_header_block()
{
    if (!d_tracker.advance(d_samples, d_header_chips.rows(),
                           { header_block_chips, false, {} })) {
        return false;
    }
    d_header_channel = d_tracker.mean_channel();
    dsp::shrink_taps(d_header_channel);
    header_block block;
    d_modem.demodulate(d_header_chips.rows(), d_header_channel, block.data());
    if (!header_block_intact(block.data())) {
        return false;
    }
    count_frame();
    d_header_blocks.insert(d_header_blocks.end(), block.begin(), block.end());
    const uint8_t* blocks = d_header_blocks.data();
    if (d_header_blocks.size() <
        size_t(header_block_count(blocks)) * header_block_bytes) {
        return true;
    }
    const auto header = parse_header(blocks, d_header_blocks.size());
    if (!header && header_version(blocks) != 1) {
        // The header's CRCs hold, so a later release has added to the format.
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
    // A frame that is precoded for other antennas still sounds the channel. In a cell it
    // is another terminal's, and has the uplink map.
    const bool too_long = profile.slot_chips > d_max_slot_chips;
    if (too_long || (profile.rx_antennas > 0 &&
                     profile.rx_antennas != d_config.rx_antennas && !header.uplink)) {
        d_counters.frames_mismatched++;
        d_counters.mismatch =
            concatenate("the frames are precoded for rx_antennas ", profile.rx_antennas,
                        ", not ", d_config.rx_antennas);
    }
    if (too_long) {
        return false;
    }
    d_search.confirm(d_tracker.cfo());
    d_counters.swapped_iq = d_samples.flipped();
    d_header = header;
    d_slots_done = 0;
    d_state = header.changes_sounding() ? state::changing_sounding : state::reading_slots;
    d_counters.headers_valid++;
    return true;
}

synchronizer::event synchronizer::drop()
{
    d_counters.frames_lost += d_state != state::reading_header ? 1 : 0;
    // After lost samples, the next frame can start anywhere since the last sounding that
    // was there. After a false preamble it can start at once.
    d_search.restart(d_header_blocks.empty() ? d_preamble
                                             : d_tracker.position() - search_overlap);
    d_state = state::searching;
    return event::dropped;
}

} // namespace gr::stcdma::sync
