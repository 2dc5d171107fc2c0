// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/profile.h"

namespace gr::stcdma::frame {

using waveforms::descriptor;

namespace {

// The pulse's tails reach this far beyond the channel's own taps.
constexpr int min_guard = 4;
constexpr double widest_powers_db = 45;
constexpr int min_slot_chips = 256;
constexpr int max_slot_chips = 65536;

void check_sounding(int guard_length, int tx_antennas)
{
    constexpr int longest_guard = 127;
    require(tx_antennas <= header_antennas || guard_length <= longest_guard,
            "guard_length may be ", longest_guard,
            " at most with more than two transmit antennas, not ", guard_length);
}

void check_limits(const waveforms::dimensions& dims)
{
    const link_config& c = dims.config;
    require(c.pilot, "pilot must be on");
    require_range("spreading_factor", c.spreading_factor, 4, max_data_codes + 1);
    require_range("guard_length", c.guard_length, min_guard, 255);
    require(c.oversampling == 1, "oversampling must be 1, not ", c.oversampling);
    require_range("tx_antennas", c.tx_antennas, 1, max_link_antennas);
    check_sounding(c.guard_length, c.tx_antennas);
    require(c.profile == "standard" ||
                !(slot_shape(c) == slot_shape(link_config::preset(c.waveform))),
            "profile ", c.profile,
            " must be set by with_profile(), which also sets its dimensions");
    require_range("users", c.users, 1, max_users);
    require(dims.chips >= min_slot_chips && dims.chips <= max_slot_chips,
            "a slot must have ", min_slot_chips, " to ", max_slot_chips, " chips, not ",
            dims.chips, ": change block_length or burst_length");
}

} // namespace

// Each antenna's part of the period is twice as long as the guard. With less, a late
// echo from one antenna could pass for an early one from the next.
sounding_shape sounding_for(const link_config& config, int tx_antennas)
{
    const int guard_length = config.guard_length;
    sounding_shape shape;
    shape.antennas = sounded_antennas(tx_antennas);
    if (guard_length == link_config::preset(config.waveform).guard_length) {
        return shape;
    }
    constexpr int min_part = 64, min_tones = 256, max_tones = 1024;
    constexpr int min_prefix = 8;
    shape.taps = guard_length + 1;
    shape.guard = std::max(guard_length, min_prefix);
    shape.tones = guard_length <= 16
                      ? shape.antennas * min_part
                      : std::clamp(power_of_two_from(2 * shape.antennas * shape.taps),
                                   min_tones, max_tones);
    return shape;
}

slot_shape::slot_shape(const link_config& c)
    : spreading_factor(c.spreading_factor), data_codes(c.data_codes),
      block_length(c.block_length), guard_length(c.guard_length),
      burst_length(c.burst_length)
{
    if (waveforms::find_waveform(c.waveform).multicarrier) {
        tones = c.tones;
        precoder = choose("precoder", c.precoder, waveforms::precoder_names());
        zero_padded = c.guard == "zp" ? 1 : 0;
    }
}

void slot_shape::apply_to(link_config& c) const
{
    c.spreading_factor = spreading_factor;
    c.data_codes = data_codes;
    c.block_length = block_length;
    c.guard_length = guard_length;
    c.burst_length = burst_length;
    c.tones = tones;
    c.precoder = waveforms::precoder_names()[precoder];
    c.guard = zero_padded != 0 ? "zp" : "cp";
}

std::string slot_shape::differences_from(const slot_shape& wanted) const
{
    link_config found;
    link_config expected;
    apply_to(found);
    wanted.apply_to(expected);
    std::ostringstream text;
    const auto compare = [&](const char* name, auto field) {
        if (found.*field != expected.*field) {
            text << (text.tellp() > 0 ? "; " : "") << name << " " << found.*field
                 << ", not " << expected.*field;
        }
    };
    compare("spreading_factor", &link_config::spreading_factor);
    compare("guard_length", &link_config::guard_length);
    if (spreading_factor - data_codes != wanted.spreading_factor - wanted.data_codes) {
        compare("data_codes", &link_config::data_codes);
    }
    compare("block_length", &link_config::block_length);
    compare("burst_length", &link_config::burst_length);
    compare("tones", &link_config::tones);
    compare("precoder", &link_config::precoder);
    compare("guard", &link_config::guard);
    return text.str();
}

frame_profile::frame_profile(const link_config& config, const char* block)
{
    const waveforms::dimensions dims(config);
    try {
        check_limits(dims);
    } catch (const std::invalid_argument& error) {
        require(false, block,
                " needs the air preset, or dimensions that the link can carry: ",
                error.what());
    }
    if (const auto& powers = config.user_power_db; !powers.empty()) {
        const auto [low, high] = std::minmax_element(powers.begin(), powers.end());
        require(*high - *low <= widest_powers_db, "user_power_db may span ",
                widest_powers_db, " dB on the link, not ", *high - *low);
    }
    waveform = dims.waveform;
    shape = slot_shape(config);
    const link_config preset = link_config::preset(config.waveform);
    id = profile_id::custom;
    for (int number = 0; number < int(profile_id::custom); number++) {
        const std::string& name = waveforms::profile_names()[number];
        if ((number == 0 || waveform->presets.count(name) > 0) &&
            shape == slot_shape(preset.with_profile(name))) {
            id = profile_id(number);
        }
    }
    tx_antennas = config.tx_antennas;
    rx_antennas =
        waveform->feedback == waveforms::feedback_use::channel ? config.rx_antennas : 0;
    link_gain = dims.link_gain;
    code_expansion = dims.code_expansion;
    streams = dims.streams;
    groups = dims.groups;
    run = dims.run;
    slot_chips = dims.chips;
    payload_share = double(config.block_length) / dims.tones;
    sounding = sounding_for(config, tx_antennas);
}

frame_profile frame_profile::with_antennas(int transmit, int receive) const
{
    if (transmit == tx_antennas && (rx_antennas == 0 || receive == rx_antennas)) {
        return *this;
    }
    link_config config = link_config::preset(waveform->name);
    shape.apply_to(config);
    config.tx_antennas = std::min(transmit, waveform->max_tx_antennas);
    config.rx_antennas = receive;
    frame_profile other(config);
    check_sounding(shape.guard_length, transmit);
    other.tx_antennas = transmit;
    other.sounding = sounding_for(config, transmit);
    return other;
}

const frame_profile& frame_profile::standard(const descriptor& waveform)
{
    static const auto all = [] {
        std::map<int, frame_profile> profiles;
        for (const descriptor& each : waveforms::table()) {
            profiles.emplace(each.number, link_config::preset(each.name));
        }
        return profiles;
    }();
    return all.at(waveform.number);
}

std::optional<frame_profile> frame_profile::named(const descriptor& waveform,
                                                  profile_id id,
                                                  int tx_antennas,
                                                  int rx_antennas)
{
    try {
        const frame_profile usual =
            id == profile_id::standard
                ? standard(waveform)
                : frame_profile(
                      link_config::preset(waveform.name)
                          .with_profile(waveforms::profile_names().at(int(id))));
        return usual.with_antennas(tx_antennas, rx_antennas);
    } catch (const std::invalid_argument&) {
        return {};
    }
}

link_config frame_profile::configure(const link_config& own) const
{
    link_config config =
        own.waveform == waveform->name ? own : link_config::preset(waveform->name);
    shape.apply_to(config);
    config.rx_antennas = rx_antennas > 0 ? rx_antennas : own.rx_antennas;
    config.cell = own.cell;
    config.sample_rate = own.sample_rate;
    config.tx_antennas = slot_antennas();
    config.profile = waveforms::profile_names().front();
    config.users = 1; // The header tells the load.
    config.codes = 0;
    config.user_power_db = {};
    config.user_codes = {};
    config.user_modulation = config.user_code_rate = {};
    return config;
}

bool frame_profile::suits(const waveforms::dimensions& dims) const
{
    return waveform->number == dims.waveform->number &&
           shape == slot_shape(dims.config) &&
           (rx_antennas == 0 || rx_antennas == dims.config.rx_antennas);
}

int frame_profile::max_slots() const
{
    constexpr int most_symbols = 1 << 22;
    return std::min(most_symbols / symbols(), 4096);
}

bool fits_link(const link_config& config)
{
    try {
        require_link(config, "the link");
        return true;
    } catch (const std::invalid_argument&) {
        return false;
    }
}

bool has_named_profile(const link_config& config)
{
    return fits_link(config) && frame_profile(config).id != profile_id::custom;
}

} // namespace gr::stcdma::frame
