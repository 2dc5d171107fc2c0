// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/constellation.h"
#include "waveforms/dimensions.h"

namespace gr::stcdma {

using waveforms::waveform_id;

namespace {
constexpr double max_burst_chips = 1 << 22;

void set_dimensions(link_config& config,
                    int factor,
                    int codes,
                    bool pilot,
                    int block,
                    int guard,
                    int burst)
{
    config.spreading_factor = factor;
    config.data_codes = codes;
    config.pilot = pilot;
    config.block_length = block;
    config.guard_length = guard;
    config.burst_length = burst;
}

void validate_waveform(const link_config& c, waveform_id id)
{
    const bool block_spread = id == waveform_id::scbt || id == waveform_id::mcbs;
    require(block_spread || c.block_length % c.spreading_factor == 0,
            "block_length must be a multiple of spreading_factor (", c.spreading_factor,
            ") for ", c.waveform, ", not ", c.block_length);
    if (id == waveform_id::mcbs) {
        require_range("tones", c.tones, c.block_length, 1024);
        require_range("tx_antennas", c.tx_antennas, 1, 2);
    } else if (id == waveform_id::jtrd) {
        require_range("tx_antennas", c.tx_antennas, 1, max_tx_antennas);
    } else {
        require(c.tx_antennas == 2, "tx_antennas must be 2 for ", c.waveform, ", not ",
                c.tx_antennas);
    }
    require_range(
        "guard_length", c.guard_length, 0,
        std::min((id == waveform_id::mcbs ? c.tones : c.block_length) - 1, 255));
    require_range("oversampling", c.oversampling, 1, id == waveform_id::hsdpa ? 2 : 1);
    require_range("equalizer_length", c.equalizer_length, 0,
                  std::min(c.block_length, 256));
    require_range("burst_length", c.burst_length, 1,
                  id == waveform_id::hsdpa ? 1 : 10000);
    const double chips = 4.0 * c.burst_length * (block_spread ? c.spreading_factor : 1) *
                         (std::max(c.block_length, c.tones) + c.guard_length);
    require(chips <= max_burst_chips,
            "burst_length is too large: a burst may take about ",
            int(max_burst_chips / 4), " chips");
}

void validate_link(const link_config& c)
{
    require_range("users", c.users, 1, c.data_codes);
    require(c.codes >= 0 && c.codes <= c.data_codes / c.users, "codes must be from 1 to ",
            c.data_codes / c.users, " when ", c.users, " users share ", c.data_codes,
            " data codes, not ", c.codes);
    choose("modulation", c.modulation, dsp::modulation_names());
    choose("code_rate", c.code_rate, waveforms::code_rate_names());
    if (!c.second_modulation.empty()) {
        choose("second_modulation", c.second_modulation, dsp::modulation_names());
    }
    if (!c.second_code_rate.empty()) {
        choose("second_code_rate", c.second_code_rate, waveforms::code_rate_names());
    }
    require_range("frame_slots", c.frame_slots, 0, 255);
    require(!c.feedback || c.waveform == "jtrd" || c.waveform == "hsdpa",
            "feedback needs waveform jtrd or hsdpa, not ", c.waveform);
    require_range("feedback_delay", c.feedback_delay, 1, 64);
    require_range("feedback_timeout", c.feedback_timeout, 1e-3, 3600);
    require_range("sample_rate", c.sample_rate, 1, 1e10);
}
} // namespace

link_config link_config::preset(const std::string& waveform, const std::string& preset)
{
    const auto id =
        waveform_id(choose("waveform", waveform, waveforms::waveform_names()));
    const bool air = choose("preset", preset, { "air", "paper" }) == 0;
    link_config c;
    c.waveform = waveform;
    switch (id) {
    case waveform_id::scbt:
        air ? set_dimensions(c, 16, 15, true, 232, 24, 1)
            : set_dimensions(c, 8, 7, true, 13, 3, 20);
        break;
    case waveform_id::ds:
        air ? set_dimensions(c, 16, 15, true, 576, 24, 7)
            : set_dimensions(c, 32, 31, true, 160, 3, 10);
        break;
    case waveform_id::mcbs:
        air ? set_dimensions(c, 16, 15, true, 252, 24, 1)
            : set_dimensions(c, 16, 16, false, 224, 32, 1);
        c.tones = 256;
        c.sample_rate = air ? c.sample_rate : 8.192e6;
        c.tx_antennas = c.rx_antennas = air ? 2 : 1;
        break;
    case waveform_id::jtrd:
        air ? set_dimensions(c, 16, 15, true, 256, 24, 16)
            : set_dimensions(c, 16, 1, false, 256, 32, 1);
        break;
    case waveform_id::hsdpa:
        air ? set_dimensions(c, 16, 15, true, 8160, 32, 1)
            : set_dimensions(c, 16, 15, false, 2016, 32, 1);
        c.oversampling = air ? 1 : 2;
        c.equalizer_length = air ? 0 : 20;
        break;
    }
    c.feedback = id == waveform_id::jtrd;
    return c;
}

void link_config::validate() const
{
    const auto id =
        waveform_id(choose("waveform", waveform, waveforms::waveform_names()));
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
    validate_waveform(*this, id);
    validate_link(*this);
}

int link_config::burst_symbols() const { return waveforms::dimensions(*this).symbols(); }

int link_config::burst_chips() const { return waveforms::dimensions(*this).chips; }

} // namespace gr::stcdma
