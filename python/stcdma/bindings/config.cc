// SPDX-License-Identifier: GPL-3.0-or-later
// link_config in Python: its fields by name, and replace().
#include "bindings.h"
#include "frame/profile.h"
#include "waveforms/descriptor.h"

namespace gr::stcdma::python {

namespace {
template <class Visitor>
void for_each_field(Visitor visit)
{
    using c = link_config;
#define FIELD(name) visit(#name, &c::name)
    FIELD(waveform), FIELD(spreading_factor), FIELD(data_codes), FIELD(pilot),
        FIELD(block_length), FIELD(guard_length), FIELD(burst_length);
    FIELD(tones), FIELD(precoder), FIELD(guard), FIELD(oversampling),
        FIELD(equalizer_length), FIELD(streams), FIELD(precoding_weight);
    FIELD(tx_antennas), FIELD(rx_antennas), FIELD(cell), FIELD(users), FIELD(codes),
        FIELD(modulation), FIELD(code_rate);
    FIELD(second_modulation), FIELD(second_code_rate), FIELD(frame_slots),
        FIELD(feedback), FIELD(feedback_delay), FIELD(feedback_timeout),
        FIELD(sample_rate), FIELD(fec), FIELD(profile);
#undef FIELD
}

py::dict as_dict(const link_config& config)
{
    py::dict fields;
    for_each_field([&](const char* name, auto member) { fields[name] = config.*member; });
    return fields;
}

//! The fields that a waveform's presets and profiles decide.
constexpr const char* dimension_names[] = {
    "spreading_factor", "data_codes", "pilot",        "block_length",     "guard_length",
    "burst_length",     "tones",      "oversampling", "equalizer_length", "feedback"
};

void assign(link_config& config, const py::dict& fields)
{
    for (const auto& item : fields) {
        const auto key = item.first.cast<std::string>();
        bool found = false;
        for_each_field([&](const char* name, auto member) {
            found = found || key == name;
            if (key == name && !item.second.is_none()) {
                auto& value = config.*member;
                value =
                    convert<std::remove_reference_t<decltype(value)>>(item.second, key);
            }
        });
        if (!found) {
            throw py::type_error("link_config has no field " + key);
        }
    }
}

bool is_given(const py::dict& fields, const char* name)
{
    return fields.contains(name) && !fields[name].is_none();
}

//! Assigns the fields, and fits the load and the block to the spreading factor.
link_config with_fields(link_config config, const py::dict& fields)
{
    const bool full_load = config.data_codes + 1 >= config.spreading_factor;
    const int spare = config.spreading_factor - config.data_codes;
    assign(config, fields);
    // A full load stays full when the number of codes changes.
    if (full_load && !is_given(fields, "data_codes")) {
        config.data_codes =
            std::max(config.spreading_factor - std::max(spare, config.pilot ? 1 : 0), 1);
    }
    // A block that is not given holds as many whole symbols as fit.
    if (is_given(fields, "spreading_factor") && !is_given(fields, "block_length") &&
        config.spreading_factor > 0 &&
        config.block_length > 8 * config.spreading_factor &&
        !waveforms::find_waveform(config.waveform).block_spread) {
        config.block_length -= config.block_length % config.spreading_factor;
    }
    return config;
}

//! The dimensions that must be given to turn a preset into this configuration.
py::dict dimensions_set_by_hand(const link_config& config, const link_config& preset)
{
    const py::dict own = as_dict(config);
    py::dict set;
    const auto add_if_other = [&](const char* name) {
        if (!own[name].equal(as_dict(with_fields(preset, set))[name])) {
            set[name] = own[name];
        }
    };
    add_if_other("pilot"); // First, since the load follows from it.
    std::for_each(std::begin(dimension_names), std::end(dimension_names), add_if_other);
    return set;
}

//! `config` with the dimensions of another waveform or profile. Those that were set by
//! hand are added to `fields`.
link_config with_new_dimensions(link_config config,
                                const std::string& waveform,
                                const std::string& profile,
                                py::dict& fields)
{
    const py::dict from_air = dimensions_set_by_hand(
        config, link_config::preset(config.waveform).with_profile(config.profile));
    const py::dict from_paper =
        dimensions_set_by_hand(config, link_config::preset(config.waveform, "paper"));
    const bool paper =
        config.profile == "standard" && from_paper.size() < from_air.size();
    for (const auto& [name, value] : paper ? from_paper : from_air) {
        if (!is_given(fields, name.cast<std::string>().c_str())) {
            fields[name] = value;
        }
    }
    link_config preset = link_config::preset(waveform, paper ? "paper" : "air");
    const py::dict sizes =
        as_dict(profile == "standard" ? preset : preset.with_profile(profile));
    py::dict taken;
    for (const char* name : dimension_names) {
        taken[name] = sizes[name];
    }
    assign(config, taken);
    return config;
}

//! Warns of each field with a value of its own that the change leaves unused.
void warn_of_unused(const link_config& before, const link_config& config)
{
    const py::dict old_values = as_dict(before);
    const py::dict values = as_dict(config);
    const py::dict usual = as_dict(link_config::preset(config.waveform));
    const auto unused_before = waveforms::unused_fields(before);
    for (const auto& [field, need] : waveforms::unused_fields(config)) {
        const char* name = field.c_str();
        // Feedback is turned off and on again in passing, as for a recording.
        const bool stranded = unused_before.count(field) == 0 && need != "feedback";
        if ((stranded || !values[name].equal(old_values[name])) &&
            !values[name].equal(usual[name]) &&
            PyErr_WarnFormat(PyExc_UserWarning, 1, "%s has no effect without %s", name,
                             need.c_str()) != 0) {
            throw py::error_already_set();
        }
    }
}

link_config replace(const link_config& config, const py::kwargs& given)
{
    py::dict fields = given.attr("copy")();
    link_config named = config;
    assign(named, fields);
    const bool reshaped =
        named.waveform != config.waveform || named.profile != config.profile;
    link_config changed =
        reshaped ? with_new_dimensions(config, named.waveform, named.profile, fields)
                 : config;
    changed = with_fields(changed, fields);
    changed.validate();
    warn_of_unused(config, changed);
    return changed;
}

bool fits_link(const link_config& config)
{
    try {
        frame::require_link(config, "the link");
        return true;
    } catch (const std::invalid_argument&) {
        return false;
    }
}

} // namespace

void bind_config(py::module& module)
{
    py::class_<link_config> config(
        module, "link_config",
        "The dimensions of a waveform and the settings of its link.\n\n"
        "waveform: scbt, ds, mcbs, jtrd or hsdpa.\n"
        "preset: air for the link, or paper for the dimensions of the paper.\n\n"
        "Any field may be given by keyword, and None keeps the preset's value. A bad\n"
        "value raises ValueError, and one that the waveform does not use is warned of.\n"
        "Fields are read-only: use replace().");
    for_each_field([&](const char* name, auto member) {
        config.def_readonly(name, member,
                            help(("link_config." + std::string(name)).c_str()));
    });
    config
        .def(py::init([](const std::string& waveform, const std::string& preset,
                         const py::kwargs& fields) {
                 return replace(link_config::preset(waveform, preset), fields);
             }),
             py::arg("waveform") = "scbt", py::arg("preset") = "air")
        .def("replace", &replace,
             "A copy with these fields changed.\n\n"
             "A new waveform or profile brings its own dimensions, except those that "
             "were\n"
             "set by hand.")
        .def("as_dict", &as_dict, "Every field, by name.")
        .def("burst_symbols", &link_config::burst_symbols,
             help("link_config.burst_symbols"))
        .def("burst_chips", &link_config::burst_chips, help("link_config.burst_chips"))
        .def("_has_named_profile", &frame::has_named_profile)
        .def("fits_link", &fits_link, "Whether the link blocks accept these dimensions.")
        .def(
            "receivers",
            [](const link_config& c) {
                return waveforms::find_waveform(c.waveform).receivers;
            },
            "The receivers of this waveform's blocks, the default first.")
        .def(
            "__eq__",
            [](const link_config& a, const link_config& b) {
                return as_dict(a).equal(as_dict(b));
            },
            py::is_operator())
        .def("__repr__",
             [](const link_config& c) {
                 return py::str("link_config(**{!r})").format(as_dict(c));
             })
        .def(py::pickle(&as_dict, [](const py::dict& fields) {
            link_config restored;
            assign(restored, fields);
            restored.validate();
            return restored;
        }));
}

} // namespace gr::stcdma::python
