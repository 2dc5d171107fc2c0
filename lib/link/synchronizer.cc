// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/synchronizer.h"

#include "link/header_fields.h"

#include <algorithm>

namespace gr::stcdma::link {

namespace {
constexpr int buffer_samples = 49152; // A slot and its two soundings take up to 20,000.
constexpr int history_samples = 4096;
} // namespace

synchronizer::synchronizer(int cell, int antennas)
    : d_samples(antennas, buffer_samples, history_samples), d_tracker(cell, antennas),
      d_modem(cell, antennas), d_header_chips(antennas, header_block_chips)
{
    d_detector.restart(-history_samples / 8);
}

int synchronizer::max_slot_chips()
{
    int most = 0;
    for (size_t id = 0; id < waveforms::waveform_names().size(); id++) {
        most = std::max(most, slot_dimensions(waveform_id(id)).chips);
    }
    return most;
}

int synchronizer::push(const cf* const* samples, int count)
{
    constexpr int search_samples = 16384;
    const int64_t wanted =
        d_state == state::searching ? search_samples : d_wanted - d_samples.end();
    return d_samples.push(samples, int(std::clamp<int64_t>(wanted, 0, count)));
}

bool synchronizer::has_samples(int64_t end)
{
    d_wanted = end;
    if (d_state != state::acquiring) {
        d_samples.release(d_tracker.position() - history_samples / 4);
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
            resume_search();
            return event::dropped;
        }
    }

    const int chips = slot_dimensions(d_header.waveform).chips;
    if (!has_samples(d_tracker.segment_end(chips))) {
        return event::needs_samples;
    }
    if (!d_tracker.advance(d_samples, slot, chips)) {
        d_counters.frames_lost++;
        resume_search();
        return event::dropped;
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
    const int version = header_version(d_header_blocks.data());
    if (version != format_version) {
        d_counters.newer_version = version;
        return false;
    }
    if (d_header_blocks.size() <
        size_t(header_block_count(d_header_blocks.data())) * header_block_bytes) {
        return true;
    }
    const auto header = parse_header(d_header_blocks.data(), d_header_blocks.size());
    if (header) {
        d_header = *header;
        d_slots_done = 0;
        d_state = state::reading_slots;
        d_counters.headers_valid++;
    }
    return header.has_value();
}

void synchronizer::resume_search()
{
    // From the last sounding that was there: after lost samples, the next frame can start
    // anywhere since.
    d_detector.restart(d_tracker.position());
    d_state = state::searching;
}

} // namespace gr::stcdma::link
