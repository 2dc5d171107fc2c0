// SPDX-License-Identifier: GPL-3.0-or-later
#include "measure/sweep_meter.h"

#include "dsp/constellation.h"
#include "measure/sweep_sender.h"

namespace gr::stcdma::measure {

namespace {
constexpr size_t symbols_shown = 100;

phy::receiver_options choosing(phy::receiver_options options,
                               const std::vector<std::string>& waveforms,
                               bool reads_plans)
{
    options.wanted = [=](const frame::frame_header& header) {
        return is_announcement(header)
                   ? reads_plans
                   : !header.entries.empty() &&
                         std::count(waveforms.begin(), waveforms.end(),
                                    header.profile.waveform->name) > 0;
    };
    return options;
}
} // namespace

sweep_meter::sweep_meter(const link_config& config,
                         phy::receiver_options options,
                         const std::vector<std::string>& waveforms,
                         bool reads_plans)
    : d_cell(config.cell), d_iterates(options.work_budget == 0),
      d_receiver(config, choosing(std::move(options), waveforms, reads_plans)),
      d_encoder(config.cell)
{
}

std::vector<frame_record> sweep_meter::push(const cf* const* samples, int count)
{
    using event = phy::receiver::event;
    std::vector<frame_record> records;
    d_receiver.take_all(samples, count, [&](event happened) {
        if (happened == event::slot) {
            take_slot();
        } else if (happened == event::decoded) {
            finish_frame();
            records.push_back(d_record);
        }
    });
    return records;
}

void sweep_meter::take_slot()
{
    const sync::synchronizer& synchronizer = d_receiver.synchronizer();
    const frame::frame_header& header = synchronizer.header();
    const int slot = synchronizer.slot_index();
    d_most_antennas = std::max(d_most_antennas, header.profile.tx_antennas);
    if (slot == header.slots - 1 && header.profile.tx_antennas == d_most_antennas) {
        d_channel = synchronizer.tracker().precoding_channel();
        dsp::shrink_taps(d_channel);
    }
    if (d_receiver.slot_symbols() == nullptr) {
        return;
    }
    if (slot == 0) {
        d_record = {};
        d_record.signature = signature_of(header);
        d_record.is_announcement = is_announcement(header);
        d_record.sequence = header.sequence;
        d_record.sounding_interval = header.profile.sounding_interval();
        d_packets = known_packets(header, d_cell);
        d_encoder.encode(header, d_packets);
        frame::place_packets(header, d_lanes);
        d_lanes.erase(
            std::remove_if(d_lanes.begin(), d_lanes.end(),
                           [](const auto& place) { return place.first_symbol > 0; }),
            d_lanes.end());
        for (const frame::packet_place& lane : d_lanes) {
            d_record.users.resize(std::max<size_t>(d_record.users.size(), lane.user + 1));
        }
    }
    if (!d_record.is_announcement) {
        compare_symbols(header, d_encoder.slot(slot), d_receiver.slot_symbols());
    }
    d_record.channels.push_back(synchronizer.tracker().unscaled_channel());
    d_record.noisy_channels.push_back(
        synchronizer.tracker().noisy_channel(d_record.tap_errors.emplace_back()));
    d_record.measured = synchronizer.tracker().measurements();
}

int64_t sweep_meter::count_errors(const frame::frame_profile& profile,
                                  const frame::packet_place& lane,
                                  const cf* sent,
                                  const cf* seen)
{
    d_sent.clear();
    d_seen.clear();
    frame::packet_place whole = lane;
    whole.symbols = lane.codes * profile.code_symbols();
    const float gain = 1 / lane.amplitude;
    for_each_run(profile, whole, [&](int, int at, int, int count) {
        for (int i = at; i < at + count; i++) {
            d_sent.push_back(gain * sent[i]);
            d_seen.push_back(gain * seen[i]);
        }
    });
    const int bits = lane.format.symbol_bits();
    const auto count = int(d_sent.size());
    d_sent_llrs.resize(size_t(count) * bits);
    d_seen_llrs.resize(d_sent_llrs.size());
    dsp::demap_symbols(d_sent.data(), d_sent_llrs.data(), count, bits, 1);
    dsp::demap_symbols(d_seen.data(), d_seen_llrs.data(), count, bits, 1);
    int64_t errors = 0;
    for (size_t i = 0; i < d_sent_llrs.size(); i++) {
        errors += (d_sent_llrs[i] < 0) != (d_seen_llrs[i] < 0) ? 1 : 0;
    }
    return errors;
}

void sweep_meter::compare_symbols(const frame::frame_header& header,
                                  const cf* sent,
                                  const cf* seen)
{
    const cf* iterated = d_iterates ? d_receiver.iterate_alone() : nullptr;
    for (const frame::packet_place& lane : d_lanes) {
        if (iterated != nullptr) {
            d_record.iterated_errors = d_record.iterated_errors.value_or(0) +
                                       count_errors(header.profile, lane, sent, iterated);
        }
        const int64_t errors = count_errors(header.profile, lane, sent, seen);
        d_record.bit_errors += errors;
        d_record.bits += int64_t(d_sent_llrs.size());
        d_record.users[lane.user].bit_errors += errors;
        d_record.users[lane.user].bits += int64_t(d_sent_llrs.size());
        const size_t count = d_sent.size();
        for (size_t i = 0; i < count; i++) {
            d_record.sent_energy += std::norm(d_sent[i]);
            d_record.error_energy += std::norm(d_seen[i] - d_sent[i]);
        }
        const size_t shown =
            d_record.channels.empty() ? symbols_shown / d_lanes.size() : 0;
        for (size_t i = 0; i < shown; i++) {
            d_record.symbols.push_back(d_seen[i * count / shown]);
        }
    }
}

void sweep_meter::finish_frame()
{
    const std::vector<phy::decoded_packet>& packets = d_receiver.packets();
    if (d_record.is_announcement) {
        d_record.announcement = packets[0].valid ? packets[0].data : bytes();
        return;
    }
    for (size_t i = 0; i < packets.size(); i++) {
        const int right = packets[i].valid && packets[i].data == d_packets[i] ? 1 : 0;
        d_record.packets_right += right;
        d_record.users.at(packets[i].place.user).packets_right += right;
        d_record.packets_over_budget +=
            !packets[i].valid && packets[i].over_budget ? 1 : 0;
    }
}

} // namespace gr::stcdma::measure
