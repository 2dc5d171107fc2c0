// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/transport_format.h"
#include "dsp/constellation.h"
#include "waveforms/descriptor.h"
#include "waveforms/users.h"

namespace gr::stcdma {

using waveforms::descriptor;

namespace {

constexpr int max_slot_chips = 1 << 20;

void validate_slot(const link_config& c, const descriptor& waveform)
{
    require(waveform.block_spread || c.block_length % c.spreading_factor == 0,
            "block_length must be a multiple of spreading_factor (", c.spreading_factor,
            ") for ", c.waveform, ", not ", c.block_length);
    if (waveform.multicarrier) {
        require(c.block_length <= c.tones,
                "block_length must be at most tones, but they are ", c.block_length,
                " and ", c.tones);
        require_range("tones", c.tones, 1, 1024);
    }
    require(waveform.min_tx_antennas < waveform.max_tx_antennas ||
                c.tx_antennas == waveform.max_tx_antennas,
            "tx_antennas must be ", waveform.max_tx_antennas, " for ", c.waveform,
            ", not ", c.tx_antennas);
    require(c.tx_antennas <= 2 || waveform.max_tx_antennas > 2,
            "tx_antennas must be from 1 to 2 for ", c.waveform, ", not ", c.tx_antennas,
            ": only jtrd takes more");
    require_range("tx_antennas", c.tx_antennas, waveform.min_tx_antennas,
                  waveform.max_tx_antennas);
    require_range("guard_length", c.guard_length, 0,
                  std::min((waveform.multicarrier ? c.tones : c.block_length) - 1, 255));
    require_range("oversampling", c.oversampling, 1, waveform.max_oversampling);
    require_range("equalizer_length", c.equalizer_length, 0,
                  std::min(c.block_length, 256));
    // A later output would not depend on its own chip. A baseline has no guard of its
    // own.
    constexpr int longest_delay = 511;
    const int length = c.equalizer_length > 0 ? c.equalizer_length : c.guard_length + 1;
    require_range("equalizer_delay", c.equalizer_delay, -1,
                  waveform.has_fir ? length - 1 + c.guard_length : longest_delay);
    require_range("burst_length", c.burst_length, 1, waveform.max_burst_length);
    const double blocks =
        c.burst_length * (waveform.block_spread ? c.spreading_factor : 1);
    require(
        blocks * (std::max(c.block_length, c.tones) + c.guard_length) <= max_slot_chips,
        "burst_length is too large: a burst may take about ", max_slot_chips, " chips");
}

void validate_link(const link_config& c, const descriptor& waveform)
{
    require_range("users", c.users, 1, c.data_codes);
    require(c.codes >= 0 && c.codes <= c.data_codes / c.users, "codes must be from 1 to ",
            c.data_codes / c.users, " when ", c.users, " users share ", c.data_codes,
            " data codes, not ", c.codes);
    coding::transport_format::parse(c.modulation, c.code_rate, c.fec);
    waveforms::validate_users(c);
    if (!c.second_modulation.empty()) {
        choose("second_modulation", c.second_modulation, dsp::modulation_names());
    }
    try {
        coding::transport_format::parse(
            c.modulation, c.second_code_rate.empty() ? c.code_rate : c.second_code_rate,
            c.fec);
    } catch (const std::invalid_argument& error) {
        require(false, "second_", error.what());
    }
    choose("profile", c.profile, waveforms::profile_names());
    require_range("frame_slots", c.frame_slots, 0, 255);
    const auto takes_reports = [](const descriptor& one) {
        return one.feedback != waveforms::feedback_use::none;
    };
    if (c.feedback) {
        require(takes_reports(waveform), "feedback needs waveform ",
                waveforms::waveforms_that(takes_reports), ", not ", c.waveform);
    }
    require_range("feedback_delay", c.feedback_delay, 1, 64);
    require_range("feedback_timeout", c.feedback_timeout, 1e-3, 3600);
    require_range("sample_rate", c.sample_rate, 1, 1e10);
}
} // namespace

link_config link_config::preset(const std::string& waveform, const std::string& preset)
{
    const descriptor& found = waveforms::find_waveform(waveform);
    choose("preset", preset, { "air", "paper" });
    link_config config;
    config.waveform = waveform;
    config.feedback = found.feedback == waveforms::feedback_use::channel;
    found.presets.at(preset)(config);
    return config;
}

link_config link_config::with_profile(const std::string& name) const
{
    choose("profile", name, waveforms::profile_names());
    const auto has_it = [&](const descriptor& one) {
        return name == "standard" || one.presets.count(name) > 0;
    };
    const descriptor& found = waveforms::find_waveform(waveform);
    require(has_it(found), "profile ", name, " needs waveform ",
            waveforms::waveforms_that(has_it), ", not ", waveform);
    link_config config = *this;
    config.profile = name;
    found.presets.at(name == "standard" ? "air" : name)(config);
    return config;
}

void link_config::validate() const
{
    const descriptor& found = waveforms::find_waveform(waveform);
    require(spreading_factor >= 1 && spreading_factor <= 256 &&
                (spreading_factor & (spreading_factor - 1)) == 0,
            "spreading_factor must be a power of two from 1 to 256, not ",
            spreading_factor);
    require(data_codes >= 1 && data_codes <= spreading_factor - (pilot ? 1 : 0),
            "data_codes must be from 1 to spreading_factor",
            pilot ? " less one for the pilot (" : " (",
            spreading_factor - (pilot ? 1 : 0), "), not ", data_codes);
    require_range("block_length", block_length, 1, 65536);
    require_range("rx_antennas", rx_antennas, 1, max_rx_antennas);
    require_range("cell", cell, 0, dsp::max_cell);
    require_range("streams", streams, 1, 2);
    require_range("precoding_weight", precoding_weight, -1, 3);
    choose("precoder", precoder, waveforms::precoder_names());
    choose("guard", guard, { "cp", "zp" });
    validate_slot(*this, found);
    validate_link(*this, found);
}

std::map<std::string, std::string> waveforms::unused_fields(const link_config& config)
{
    std::map<std::string, std::string> unused;
    const auto need = [&](bool has, const std::string& what,
                          std::initializer_list<const char*> fields) {
        for (const char* field : fields) {
            if (!has) {
                unused.emplace(field, what);
            }
        }
    };
    const auto need_waveform = [&](const auto& has,
                                   std::initializer_list<const char*> fields) {
        need(has(find_waveform(config.waveform)), "waveform " + waveforms_that(has),
             fields);
    };
    need_waveform([](const descriptor& one) { return one.multicarrier; },
                  { "tones", "precoder", "guard" });
    need_waveform(
        [](const descriptor& one) {
            return dimensions(link_config::preset(one.name)).streams > 1;
        },
        { "streams", "precoding_weight", "second_modulation", "second_code_rate" });
    need_waveform([](const descriptor& one) { return one.has_fir; },
                  { "equalizer_length", "equalizer_delay" });
    need(config.equalizer_length > 0 || dimensions(config).streams == 1,
         "equalizer_length", { "equalizer_delay" });
    need(config.streams == 2, "two streams", { "second_modulation", "second_code_rate" });
    need(config.feedback, "feedback", { "feedback_delay", "feedback_timeout" });
    return unused;
}

int link_config::burst_symbols() const { return waveforms::dimensions(*this).symbols(); }

int link_config::burst_chips() const { return waveforms::dimensions(*this).chips; }

} // namespace gr::stcdma
