// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_messages.h"

#include "dsp/constellation.h"
#include "mac/report/cable_codec.h"

#include <cmath>

namespace gr::stcdma {

namespace {
constexpr const char* running_counts[] = {
    "frames_detected",       "headers_valid",
    "frames_lost",           "frames_mismatched",
    "frames_of_other_cells", "samples_searched",
    "samples_crowded",       "swapped_iq",
    "unknown_version",       "frames_off_frequency"
};
constexpr const char* packet_counts[] = { "packets_valid",     "packets_failed",
                                          "packets_recovered", "packets_over_budget",
                                          "packets_shed",      "bytes_valid" };

//! Adds the modulation and code rate of an entry. With none, they are empty.
pmt::pmt_t with_format(const pmt::pmt_t& fields, const coding::transport_format* format)
{
    const bool known = format != nullptr;
    return with(
        fields,
        { { "modulation",
            pmt::intern(known ? dsp::modulation_names()[format->modulation] : "") },
          { "code_rate",
            pmt::intern(known ? coding::code_rate_names()[int(format->code)] : "") } });
}

bool is_precoded(const pmt::pmt_t& frame)
{
    const auto& table = waveforms::table();
    return std::any_of(table.begin(), table.end(), [&](const auto& one) {
        return one.feedback == waveforms::feedback_use::channel &&
               field(frame, "waveform") == pmt::intern(one.name);
    });
}
} // namespace

pmt::pmt_t publish_packets(gr::basic_block& block,
                           const phy::frame_decoder& decoder,
                           const pmt::pmt_t& measured)
{
    const std::vector<phy::decoded_packet>& packets = decoder.packets();
    int64_t valid = 0;
    int64_t recovered = 0;
    int64_t payload = 0;
    const auto over_budget =
        std::count_if(packets.begin(), packets.end(), [](const auto& packet) {
            return packet.over_budget && !packet.valid;
        });
    const auto shed = std::count_if(packets.begin(), packets.end(),
                                    [](const auto& packet) { return packet.shed; });
    for (const phy::decoded_packet& packet : packets) {
        if (packet.valid) {
            const pmt::pmt_t metadata =
                with(measured, { { "user", integer(packet.place.user) },
                                 { "passes", integer(packet.passes) } });
            block.message_port_pub(keys().packets, make_pdu(metadata, packet.data));
            valid++;
            recovered += packet.passes > 0 ? 1 : 0;
            payload += packet.place.packet_bytes;
        }
    }
    const dict_entries counts{ { "packets_valid", integer(valid) },
                               { "packets_failed",
                                 integer(int64_t(packets.size()) - valid) },
                               { "packets_recovered", integer(recovered) },
                               { "packets_over_budget", integer(over_budget) },
                               { "packets_shed", integer(shed) },
                               { "bytes_valid", integer(payload) } };
    pmt::pmt_t frame = with_format(with(measured, counts),
                                   packets.empty() ? nullptr : &packets[0].place.format);
    if (!packets.empty()) {
        frame = with(frame, { { "evm_db", real(decibels(decoder.evm())) } });
    }
    pmt::pmt_t message = with(dict(counts), { { "decoded", frame } });
    double required_db = -HUGE_VAL;
    for (const phy::decoded_packet& packet : packets) {
        if (!packet.valid) {
            required_db = std::max(required_db, packet.place.format.required_sinr_db());
        }
    }
    return std::isfinite(required_db)
               ? with(message, { { "required_sinr_db", real(required_db) } })
               : message;
}

void loss_warnings::check(gr::logger& logger, const pmt::pmt_t& counts)
{
    if (number(counts, "packets_over_budget") > 0 &&
        !std::exchange(warned_of_budget, true)) {
        logger.warn(
            "the work budget may be costing packets, which packets_over_budget counts: "
            "raise work_budget if the CPU allows, or choose a slower mode");
    }
    if (number(counts, "packets_shed") > 0 && !std::exchange(warned_of_shedding, true)) {
        logger.warn(
            "the receiver fell behind the radio and gave up on weak packets, which "
            "packets_shed counts: add threads, or lower the sample rate");
    }
}

void publish_symbols(gr::basic_block& block,
                     const frame::frame_header& header,
                     int user,
                     const cf* symbols)
{
    constexpr size_t most_shown = 1024;
    if (!subscribed(block, keys().symbols)) {
        return;
    }
    std::vector<bool> codes;
    frame::find_codes(header, user, codes);
    fvec amplitudes(codes.size(), 1);
    for (const frame::header_entry& e : header.entries) {
        std::fill_n(&amplitudes[e.first_code], e.stream == 0 ? e.users * e.codes : 0,
                    e.amplitude());
    }
    cvec shown;
    for (int i = 0; i < header.profile.stream_symbols() && shown.size() < most_shown;
         i++) {
        if (const int code = i / header.profile.run % header.profile.shape.data_codes;
            codes[code]) {
            shown.push_back(symbols[i] / amplitudes[code]);
        }
    }
    // The format is that of most bytes, and so not that of a control packet.
    const auto shown_bytes = [=](const frame::header_entry& e) {
        const bool wanted =
            e.stream == 0 && (user < 0 || (user >= e.user && user < e.user + e.users));
        return wanted ? e.packets * e.packet_bytes : -1;
    };
    const auto entry = std::max_element(
        header.entries.begin(), header.entries.end(),
        [&](const auto& a, const auto& b) { return shown_bytes(a) < shown_bytes(b); });
    if (entry != header.entries.end() && shown_bytes(*entry) >= 0) {
        const pmt::pmt_t frame =
            dict({ { "waveform", pmt::intern(header.profile.waveform->name) },
                   { "sequence", integer(header.sequence) } });
        block.message_port_pub(
            keys().symbols, pmt::cons(with_format(frame, &entry->format),
                                      pmt::init_c32vector(shown.size(), shown.data())));
    }
}

void publish_report(gr::basic_block& block,
                    const link_config& config,
                    mac::csi_meter& meter,
                    const pmt::pmt_t& frame)
{
    dsp::channel_estimate channel;
    if (!subscribed(block, keys().feedback) ||
        !read_sounded_channel(frame, config.rx_antennas, channel) ||
        channel.tap_count > mac::max_report_taps) {
        return;
    }
    dsp::channel_estimate equalized = channel;
    read_sounded_channel(field(frame, "equalizer_channel"), config.rx_antennas,
                         equalized);
    const mac::csi_report report = meter.report_on(
        { int(number(frame, "sequence")), is_precoded(frame), number(frame, "frame_time"),
          number(frame, "frame_duration"), equalized, channel });
    const mac::precoding& mode = report.precodings[0];
    const auto names = [&](const std::vector<std::string>& table, int first, int second) {
        return pmt::make_tuple(pmt::intern(table[first]), pmt::intern(table[second]));
    };
    const pmt::pmt_t metadata =
        dict({ { "sequence", integer(report.sequence) },
               { "user", integer(report.user) },
               { "streams", integer(mode.streams) },
               { "precoding_weight", integer(mode.weight) },
               { "sinr_db", pmt::init_f32vector(mode.streams, mode.sinr_db.data()) },
               { "modulation", names(dsp::modulation_names(), mode.mcs[0].modulation,
                                     mode.mcs[1].modulation) },
               { "code_rate", names(coding::code_rate_names(), int(mode.mcs[0].code),
                                    int(mode.mcs[1].code)) } });
    block.message_port_pub(keys().feedback, make_pdu(metadata, mac::pack_report(report)));
}

link_status::link_status(gr::basic_block& block, const std::string& receiver)
    : d_block(block), d_own_receiver(waveforms::is_own_receiver(receiver) ? receiver : "")
{
    block.message_port_register_out(keys().status);
    add(pmt::PMT_NIL); // Every counter is there from the start.
}

void link_status::add(const pmt::pmt_t& message, bool publish)
{
    std::unique_lock lock(d_mutex);
    for (const char* name : running_counts) {
        d_counters[name] = uint64_t(number(message, name, double(d_counters[name])));
    }
    for (const char* name : packet_counts) {
        d_counters[name] += uint64_t(number(message, name));
    }
    if (const pmt::pmt_t frame = field(message, "decoded"); !pmt::is_null(frame)) {
        d_decoded = frame;
        d_evm_db = number(frame, "evm_db", d_evm_db);
    }
    d_quality.required_sinr_db =
        number(message, "required_sinr_db", d_quality.required_sinr_db);
    if (const pmt::pmt_t text = field(message, "mismatch"); pmt::is_symbol(text)) {
        d_quality.mismatch = pmt::symbol_to_string(text);
    }
    if (pmt::is_real(field(message, "snr_db"))) {
        d_latest = message;
        d_quality.precoded = is_precoded(message);
        const auto ratio = [&](const char* name) {
            return std::pow(10, number(message, name, -100) / 10);
        };
        d_quality.add({ 1, ratio("snr_db"), ratio("interference_db"),
                        ratio("channel_change_db"), ratio("stray_echoes_db"),
                        number(message, "cfo_hz") });
    } else if (publish && subscribed(d_block, keys().status)) {
        // A frame's status waits until its packets are counted.
        lock.unlock();
        d_block.message_port_pub(keys().status, status());
    }
}

counter_map link_status::counters() const
{
    const std::scoped_lock lock(d_mutex);
    return d_counters;
}

pmt::pmt_t link_status::status() const
{
    const std::scoped_lock lock(d_mutex);
    pmt::pmt_t result = d_latest;
    for (const auto& [name, value] : d_counters) {
        result = pmt::dict_add(result, pmt::intern(name), integer(int64_t(value)));
    }
    if (!pmt::is_null(d_decoded)) {
        result = with(result, { { "decoded", d_decoded } });
    }
    if (!d_quality.mismatch.empty()) {
        result = with(result, { { "mismatch", pmt::intern(d_quality.mismatch) } });
    }
    if (!std::isnan(d_evm_db)) {
        result = with(result, { { "evm_db", real(d_evm_db) } });
    }
    if (d_quality.frames > 0) {
        result = with(
            result, { { "mean_snr_db", real(decibels(d_quality.snr)) },
                      { "mean_interference_db", real(decibels(d_quality.interference)) },
                      { "mean_cfo_hz", real(d_quality.cfo_hz) } });
    }
    return with(result, { { "diagnosis", pmt::intern(phy::diagnose(d_counters, d_quality,
                                                                   d_own_receiver)) } });
}

} // namespace gr::stcdma
