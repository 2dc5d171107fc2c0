// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame_decoder.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"

#include <cmath>
#include <utility>

namespace gr::stcdma::phy {

using namespace frame;
using waveforms::decoder_feedback;

namespace {

// The work of a further pass over one chip, for a waveform with one stream and with two.
constexpr int64_t pass_work[] = { 8, 30 };

//! How far under its MCS's required SINR a packet may still pass, in dB. Short packets
//! may be lucky.
float reach(const packet_place& place)
{
    return (place.format.is_ldpc() ? 1.0F : 2.0F) +
           12 / std::sqrt(float(place.packet_bytes + coding::packet_crc_bytes));
}

//! Whether this pass may bring a failed packet within reach(), if it gains as much as the
//! last pass did.
bool has_hope(const decoded_packet& packet, int pass)
{
    constexpr float most_gain = 9, least_gain = 0.01F; // dB.
    const bool stalled =
        pass > 2 && packet.place.format.is_ldpc() && packet.gain < least_gain;
    return !stalled && packet.shortfall <
                           reach(packet.place) +
                               (pass == 1 ? most_gain : 3 * std::max(packet.gain, 0.0F));
}

} // namespace

void plan_first_pass(const frame_header& header,
                     int user,
                     int passes,
                     waveforms::slot_info& slot)
{
    slot.passes = 0;
    slot.wanted_codes.clear();
    if (user >= 0) {
        // Further passes estimate the channel from every code's symbols.
        find_codes(header, user, slot.wanted_codes);
        slot.safe_variance = passes > 0 ? safe_variance(header) : INFINITY;
    }
}

frame_decoder::frame_decoder(const waveforms::dimensions& dims,
                             int user,
                             soft_memory* memory)
    : d_dims(dims), d_user(user), d_memory(memory), d_codec(dims.config.cell),
      d_slot(dims)
{
    require_range("user", user, -1, max_users - 1);
}

void frame_decoder::begin(const frame_header& header)
{
    d_header = header;
    d_count = 0;
    d_safe_variance = safe_variance(header);
    describe_slots(header, d_slot);
    if (!d_slot.amplitudes.empty()) {
        find_codes(header, d_user, d_slot.wanted_codes);
    }
    d_slots.resize(std::max<size_t>(d_slots.size(), header.slots));
    d_symbols.resize(std::max(d_symbols.size(), size_t(header.slots) * d_dims.symbols()));
}

bool frame_decoder::add_slot(const float* variance)
{
    slot_record& slot = d_slots[d_count++];
    std::copy_n(variance, d_dims.streams, slot.variance);
    slot.passes = 0;
    return d_count == d_header.slots;
}

bool frame_decoder::at_risk(const float* variance) const
{
    return !(*std::max_element(variance, variance + d_header.streams) < d_safe_variance);
}

void frame_decoder::keep_slot(const cf* const* input,
                              const waveforms::slot_info& slot,
                              int passes)
{
    slot_record& kept = d_slots[d_count - 1];
    if (kept.input.count() == 0) {
        kept.input = planes(d_dims.config.rx_antennas, d_dims.equalizer_items());
    }
    for (int r = 0; r < kept.input.count(); r++) {
        std::copy_n(input[r], kept.input.length(), kept.input[r]);
    }
    const dsp::channel_estimate none;
    kept.sounding = slot.sounding != nullptr ? *slot.sounding : none;
    kept.given = slot.given != nullptr ? *slot.given : none;
    kept.passes = passes;
}

//! The packet's effective SINR follows from the mean capacity of its symbols.
float frame_decoder::shortfall_of(const packet_place& place) const
{
    const int slot_symbols = place.codes * d_header.profile.code_symbols();
    const int end = place.first_symbol + place.symbols;
    double capacity = 0;
    for (int first = place.first_symbol; first < end;) {
        const int slot = first / slot_symbols;
        const int count = std::min(end, (slot + 1) * slot_symbols) - first;
        capacity += count * std::log1p(1 / std::max(variance_of(place, slot), 1e-6F));
        first += count;
    }
    return float(place.format.required_sinr_db()) -
           decibels(std::expm1(capacity / place.symbols));
}

void frame_decoder::demap(const packet_place& place)
{
    const int bits = place.format.symbol_bits();
    d_packet_symbols.resize(std::max<size_t>(d_packet_symbols.size(), place.symbols));
    d_llrs.resize(std::max(d_llrs.size(), size_t(place.symbols) * bits));
    const auto demap_run = [&](int slot, const cf* symbols, int first, int count) {
        // The decoder's few bits of precision would round a good slot to nothing beside a
        // far better one.
        const float variance =
            std::max(variance_of(place, slot), place.format.safe_variance());
        dsp::demap_symbols(symbols, &d_llrs[size_t(first) * bits], count, bits,
                           1 / variance);
    };
    if (place.amplitude == 1 && place.codes == d_header.profile.shape.data_codes) {
        for_each_run(d_header.profile, place, [&](int slot, int at, int to, int count) {
            demap_run(slot, symbols_of(slot) + at, to, count);
        });
        return;
    }
    // Runs can be as short as one symbol, so they are gathered and then demapped a slot
    // at a time.
    int current = -1;
    int first = 0;
    const auto demap_until = [&](int end) {
        if (current >= 0) {
            cf* gathered = &d_packet_symbols[first];
            if (place.amplitude != 1) {
                dsp::scale(gathered, gathered, 1 / place.amplitude, end - first);
            }
            demap_run(current, gathered, first, end - first);
        }
        first = end;
    };
    for_each_run(d_header.profile, place, [&](int slot, int at, int to, int count) {
        if (slot != current) {
            demap_until(to);
            current = slot;
        }
        std::copy_n(symbols_of(slot) + at, count, &d_packet_symbols[to]);
    });
    demap_until(place.symbols);
}

void frame_decoder::try_first(decoded_packet& packet)
{
    const packet_place& place = packet.place;
    packet.shortfall = shortfall_of(place);
    d_shedder.look();
    // Even a weak HARQ block adds to its later transmissions.
    const bool combines = d_memory != nullptr && place.number >= 0;
    if (!combines && d_shedder.sheds_packet(packet.shortfall, reach(place))) {
        packet.shed = true;
        return;
    }
    const bool hurried = d_work > d_allowance && packet.shortfall < reach(place);
    try_packet(packet);
    packet.over_budget = hurried && !packet.valid;
    packet.shed = d_shedder.sheds_iterations() && place.format.is_ldpc() && !packet.valid;
}

void frame_decoder::try_packet(decoded_packet& packet)
{
    demap(packet.place);
    const packet_place& place = packet.place;
    const bool combines = d_memory != nullptr && place.number >= 0;
    // A packet whose SINR seems far too low gets only a few iterations, in case the
    // estimate is wrong.
    const bool doubtful =
        place.redundancy_version == 0 && packet.shortfall > reach(place);
    const bool hurried = d_work > d_allowance || d_shedder.sheds_iterations();
    d_codec.set_effort(doubtful || hurried ? coding::effort::brief
                                           : coding::effort::full);
    d_work += d_codec.decode(d_llrs.data(), place.coded_as(d_header.sequence), packet,
                             combines ? &d_memory->earlier(place) : nullptr);
    packet.fed_back = false;
}

double frame_decoder::measure_evm()
{
    constexpr int enough_symbols = 500;
    double error = 0;
    double sent = 0;
    int symbols = 0;
    // Coding a packet again takes time, so each frame samples another of its packets.
    for (size_t i = 0; i < d_packets.size() && symbols < enough_symbols; i++) {
        const decoded_packet& packet =
            d_packets[(d_header.sequence + i) % d_packets.size()];
        if (!packet.valid) {
            continue;
        }
        const packet_place& place = packet.place;
        cf* known = d_packet_symbols.data();
        d_codec.encode(packet.data.data(), place.coded_as(d_header.sequence), known);
        dsp::scale(known, known, place.amplitude, place.symbols);
        sent += dsp::energy(known, place.symbols);
        for_each_run(d_header.profile, place, [&](int slot, int at, int to, int count) {
            const cf* seen = symbols_of(slot) + at;
            std::transform(known + to, known + to + count, seen, known + to,
                           std::minus<>());
        });
        error += dsp::energy(known, place.symbols);
        symbols += place.symbols;
    }
    for (int slot = 0; symbols == 0 && slot < d_count; slot++) {
        for (int stream = 0; stream < d_header.streams; stream++) {
            error += d_slots[slot].variance[stream];
            sent += d_packets.empty() ? 1 : std::norm(d_packets[0].place.amplitude);
        }
    }
    return error / sent;
}

// `progress` says that the last pass decoded a packet. Cancelling that packet may help
// any other.
bool frame_decoder::find_failed_slots(int pass, bool progress)
{
    std::for_each_n(d_slots.begin(), d_count,
                    [](slot_record& slot) { slot.failed = false; });
    bool any = false;
    for (const decoded_packet& packet : d_packets) {
        if (!packet.valid &&
            (progress || packet.place.redundancy_version > 0 || has_hope(packet, pass))) {
            for_each_run(d_header.profile, packet.place, [&](int slot, int, int, int) {
                d_slots[slot].failed = pass <= d_slots[slot].passes;
                any = any || d_slots[slot].failed;
            });
        }
    }
    return any;
}

const waveforms::slot_info& frame_decoder::describe(int slot)
{
    const slot_record& kept = d_slots[slot];
    d_slot.index = slot;
    d_slot.sounding = kept.sounding.taps.empty() ? nullptr : &kept.sounding;
    d_slot.given = kept.given.taps.empty() ? nullptr : &kept.given;
    return d_slot;
}

bool frame_decoder::gives_same_symbols(waveforms::demodulator& equalizer)
{
    constexpr float rounding = 1e-8F; // Rounding error, as a share of the energy.
    const int count = d_header.streams * d_dims.stream_symbols();
    d_means.resize(std::max<size_t>(d_means.size(), d_dims.symbols()));
    for (int slot = 0; slot < d_count; slot++) {
        if (d_slots[slot].failed) {
            float variance[2];
            equalizer.detect(d_slots[slot].input.rows(), describe(slot), d_means.data(),
                             variance);
            const float energy = dsp::energy(d_means.data(), count);
            dsp::add_scaled(d_means.data(), symbols_of(slot), -1, count);
            if (!(dsp::energy(d_means.data(), count) <= rounding * energy)) {
                return false;
            }
        }
    }
    return true;
}

void frame_decoder::feed_back(int pass)
{
    if (pass == 1) {
        const size_t count = size_t(d_count) * d_dims.symbols();
        d_means.resize(count);
        d_variances.assign(count, decoder_feedback::none);
    }
    for (decoded_packet& packet : d_packets) {
        // A coded packet that failed is still mostly right. If its decoder has no soft
        // output, then from the second pass on, its hard decisions are nearer the truth
        // than the equalizer's own soft symbols.
        const bool usable =
            packet.valid || !packet.posterior.empty() ||
            (pass > 1 && packet.place.format.code != coding::code_id::none);
        if (!usable || std::exchange(packet.fed_back, true)) {
            continue;
        }
        d_packet_variances.resize(d_packet_symbols.size());
        d_codec.feed_back(packet, packet.place.coded_as(d_header.sequence),
                          d_packet_symbols.data(), d_packet_variances.data());
        const float amplitude = packet.place.amplitude;
        for (int i = 0; amplitude != 1 && i < packet.place.symbols; i++) {
            d_packet_symbols[i] *= amplitude;
            d_packet_variances[i] *= amplitude * amplitude;
        }
        for_each_run(d_header.profile, packet.place,
                     [&](int slot, int at, int from, int count) {
                         const size_t to = size_t(slot) * d_dims.symbols() + at;
                         std::copy_n(&d_packet_symbols[from], count, &d_means[to]);
                         std::copy_n(&d_packet_variances[from], count, &d_variances[to]);
                     });
    }
}

bool frame_decoder::may_work()
{
    d_shedder.look();
    return d_work <= d_allowance && !d_shedder.sheds_passes();
}

//! Equalizes the failed slots again, and decodes their packets. True if a packet has
//! passed its CRC.
bool frame_decoder::run_pass(waveforms::demodulator& equalizer, int pass)
{
    if (may_work()) {
        feed_back(pass);
    }
    const decoder_feedback decoded{ d_means.data(), d_variances.data() };
    bool whole_pass = true;
    for (int slot = 0; slot < d_count; slot++) {
        slot_record& kept = d_slots[slot];
        whole_pass = whole_pass && (!kept.failed || may_work());
        if (kept.failed && whole_pass) {
            equalizer.refiner()->refine(kept.input.rows(), describe(slot),
                                        decoded.from(slot * d_dims.symbols()),
                                        symbols_of(slot), kept.variance);
            d_work += pass_work[d_dims.streams - 1] * d_dims.chips;
        }
    }
    const bool none_valid =
        std::none_of(d_packets.begin(), d_packets.end(),
                     [](const decoded_packet& one) { return one.valid; });
    bool progress = false;
    for (decoded_packet& packet : d_packets) {
        bool refined = false;
        for_each_run(d_header.profile, packet.place, [&](int slot, int, int, int) {
            refined = refined || d_slots[slot].failed;
        });
        if (packet.valid || !refined) {
            continue;
        }
        const float before = std::exchange(packet.shortfall, shortfall_of(packet.place));
        packet.gain = before - packet.shortfall;
        // Even a failed decoding gives the next pass better soft symbols, unless the SINR
        // is far too low. A burst raises a whole slot's variance, so a low SINR counts
        // only while no packet passes, and only after a whole pass.
        if (whole_pass && packet.shortfall > 2 * reach(packet.place) &&
            packet.place.redundancy_version == 0 && none_valid) {
            continue;
        }
        if (!may_work()) {
            (d_work > d_allowance ? packet.over_budget : packet.shed) = true;
        } else {
            packet.over_budget = false;
            packet.passes = pass;
            try_packet(packet);
            progress = progress || packet.valid;
        }
    }
    return progress;
}

const std::vector<decoded_packet>&
frame_decoder::decode(waveforms::demodulator* equalizer,
                      bool check_symbols,
                      int64_t allowance,
                      const backlog_gauge& backlog)
{
    place_packets(d_header, d_places);
    d_packets.clear();
    d_symbols_differed = false;
    d_work = 0;
    d_allowance = allowance;
    d_shedder = load_shedder(backlog);
    bool progress = false;
    for (const packet_place& place : d_places) {
        if (d_user < 0 || place.user == d_user) {
            decoded_packet& packet = d_packets.emplace_back(decoded_packet{ {}, place });
            try_first(packet);
            progress = progress || packet.valid;
        }
    }
    d_evm = measure_evm();
    for (int pass = 1; find_failed_slots(pass, progress); pass++) {
        if (pass == 1 && check_symbols && !gives_same_symbols(*equalizer)) {
            d_symbols_differed = true;
            break;
        }
        const bool exhausted = !may_work();
        // If so, this call only sets `over_budget` and `shed`.
        progress = run_pass(*equalizer, pass);
        if (exhausted) {
            break;
        }
    }
    for (decoded_packet& packet : d_packets) {
        if (d_memory != nullptr && packet.place.number >= 0) {
            d_memory->update(packet.place, packet);
        }
    }
    return d_packets;
}

} // namespace gr::stcdma::phy
