// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/config_change.h"

#include "waveforms/descriptor.h"
#include "waveforms/users.h"

#include <sstream>

namespace gr::stcdma::waveforms {

namespace {

//! The fields that a waveform's presets and profiles decide. The pilot is first, since
//! the load follows from it.
constexpr const char* dimension_names[] = {
    "pilot",        "spreading_factor", "data_codes",
    "block_length", "guard_length",     "burst_length",
    "tones",        "oversampling",     "equalizer_length",
    "feedback",     "equalizer_delay"
};

//! Assigns the fields, and fits the load and the block to the spreading factor.
link_config fitted(link_config config, const field_values& fields)
{
    const bool full_load = config.data_codes + 1 >= config.spreading_factor;
    const int spare = config.spreading_factor - config.data_codes;
    config = assigned(config, fields);
    if (full_load && fields.count("data_codes") == 0) {
        config.data_codes =
            std::max(config.spreading_factor - std::max(spare, config.pilot ? 1 : 0), 1);
    }
    // A block that is not given holds as many whole symbols as fit.
    if (fields.count("spreading_factor") > 0 && fields.count("block_length") == 0 &&
        config.spreading_factor > 0 &&
        config.block_length > 8 * config.spreading_factor &&
        !find_waveform(config.waveform).block_spread) {
        config.block_length -= config.block_length % config.spreading_factor;
    }
    return config;
}

//! The dimensions that must be given to turn a preset into this configuration.
field_values dimensions_set_by_hand(const link_config& config, const link_config& preset)
{
    const field_values own = fields_of(config);
    field_values set;
    for (const char* name : dimension_names) {
        if (own.at(name) != fields_of(fitted(preset, set)).at(name)) {
            set[name] = own.at(name);
        }
    }
    return set;
}

//! `config` with the dimensions of the waveform and profile of `next`. Those that were
//! set by hand are added to `fields`.
link_config
reshaped(const link_config& config, const link_config& next, field_values& fields)
{
    field_values from_air = dimensions_set_by_hand(
        config, link_config::preset(config.waveform).with_profile(config.profile));
    field_values from_paper =
        dimensions_set_by_hand(config, link_config::preset(config.waveform, "paper"));
    const bool paper =
        config.profile == "standard" && from_paper.size() < from_air.size();
    fields.merge(paper ? from_paper : from_air);
    const link_config preset =
        link_config::preset(next.waveform, paper ? "paper" : "air");
    const field_values sizes = fields_of(
        next.profile == "standard" ? preset : preset.with_profile(next.profile));
    field_values taken;
    for (const char* name : dimension_names) {
        taken[name] = sizes.at(name);
    }
    return assigned(config, taken);
}

template <class Value>
void read_text(const std::string& name, const std::string& text, Value& value)
{
    std::istringstream in(text);
    in.imbue(std::locale::classic());
    require(in >> value && (in >> std::ws).eof(), name, " must be ",
            std::is_integral_v<Value>     ? "a whole number"
            : std::is_arithmetic_v<Value> ? "a number"
                                          : "one word",
            ", not '", text, "'");
}

template <class Value>
void read_text(const std::string& name,
               const std::string& text,
               std::vector<Value>& values)
{
    std::istringstream in(text);
    values.clear();
    for (std::string part; std::getline(in, part, ',');) {
        read_text(name, part, values.emplace_back());
    }
}

} // namespace

field_values fields_of(const link_config& config)
{
    field_values fields;
    for_each_field([&](const char* name, auto member) { fields[name] = config.*member; });
    return fields;
}

link_config assigned(link_config config, const field_values& fields)
{
    for_each_field([&](const char* name, auto member) {
        if (const auto found = fields.find(name); found != fields.end()) {
            auto& value = config.*member;
            value = std::get<std::remove_reference_t<decltype(value)>>(found->second);
        }
    });
    return config;
}

link_config changed(const link_config& config, field_values fields)
{
    const link_config next = assigned(config, fields);
    const bool keeps_shape =
        next.waveform == config.waveform && next.profile == config.profile;
    link_config result = keeps_shape ? config : reshaped(config, next, fields);
    result = fitted(result, fields);
    if (config.users == 1 && result.users == 1) {
        result.users = std::max(listed_users(result), 1);
    }
    result.validate();
    return result;
}

link_config commanded(link_config config,
                      const std::map<std::string, std::string>& command)
{
    field_values fields;
    for (const auto& [name, text] : command) {
        choose("a setting", name,
               { "modulation", "code_rate", "fec", "users", "waveform", "profile",
                 "user_power_db", "user_codes", "user_modulation", "user_code_rate" });
        std::visit(
            [&, name = name, text = text](auto& value) { read_text(name, text, value); },
            fields[name] = fields_of(config).at(name));
    }
    const bool new_waveform = assigned(config, fields).waveform != config.waveform;
    if (new_waveform) {
        config.feedback = link_config::preset(config.waveform).feedback;
    }
    if (new_waveform || fields.count("profile") > 0) {
        config = config.with_profile(config.profile);
    }
    return changed(config, fields);
}

link_config sendable(const link_config& config)
{
    const std::string& counterpart = find_waveform(config.waveform).open_loop;
    if (config.feedback || counterpart.empty()) {
        return config;
    }
    require(config.tx_antennas <= find_waveform(counterpart).max_tx_antennas,
            config.waveform, " with ", config.tx_antennas,
            " tx_antennas needs reports, and so cannot go to a recording or to users who "
            "only listen: it would be sent as ",
            counterpart, ", which has fewer");
    return commanded(config, { { "waveform", counterpart } });
}

} // namespace gr::stcdma::waveforms
