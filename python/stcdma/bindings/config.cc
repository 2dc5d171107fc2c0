// SPDX-License-Identifier: GPL-3.0-or-later
// link_config in Python: its fields by name, and replace().
#include "bindings.h"
#include "frame/profile.h"
#include "waveforms/config_change.h"

namespace gr::stcdma::python {

namespace {
using waveforms::field_values;
using waveforms::fields_of;
using waveforms::for_each_field;

py::dict as_dict(const link_config& config)
{
    py::dict fields;
    for_each_field([&](const char* name, auto member) { fields[name] = config.*member; });
    return fields;
}

template <class Value>
void read_field(const py::handle& given, const std::string& name, Value& value)
{
    value = convert<Value>(given, name);
}

template <class Value>
void read_field(const py::handle& given,
                const std::string& name,
                std::vector<Value>& values)
{
    if (py::isinstance<py::str>(given) || !py::isinstance<py::iterable>(given)) {
        throw py::type_error(name + " must be a list with a value for each user, not " +
                             std::string(py::repr(given)));
    }
    for (const py::handle& item : given) {
        values.push_back(convert<Value>(item, name));
    }
}

//! Throws a TypeError for an unknown name or a value of the wrong type. None is left out.
field_values read_fields(const py::dict& given)
{
    const field_values types = fields_of({});
    field_values fields;
    for (const auto& item : given) {
        const auto name = item.first.cast<std::string>();
        if (types.count(name) == 0) {
            throw py::type_error("link_config has no field " + name);
        }
        if (!item.second.is_none()) {
            std::visit(
                [&](const auto& type) {
                    read_field(item.second, name,
                               fields[name].emplace<std::decay_t<decltype(type)>>());
                },
                types.at(name));
        }
    }
    return fields;
}

//! Warns of each field with a value of its own that the change leaves unused.
void warn_of_unused(const link_config& before, const link_config& config)
{
    const field_values old_values = fields_of(before);
    const field_values values = fields_of(config);
    const field_values usual = fields_of(link_config::preset(config.waveform));
    const auto unused_before = waveforms::unused_fields(before);
    for (const auto& [name, list] : { std::pair("modulation", &config.user_modulation),
                                      std::pair("code_rate", &config.user_code_rate) }) {
        if (!list->empty() && values.at(name) != old_values.at(name) &&
            values.at(name) != usual.at(name) &&
            PyErr_WarnFormat(PyExc_UserWarning, 1, "%s has no effect beside user_%s",
                             name, name) != 0) {
            throw py::error_already_set();
        }
    }
    for (const auto& [field, need] : waveforms::unused_fields(config)) {
        const char* name = field.c_str();
        // Feedback is turned off and on again in passing, as for a recording.
        const bool stranded = unused_before.count(field) == 0 && need != "feedback";
        if ((stranded || values.at(name) != old_values.at(name)) &&
            values.at(name) != usual.at(name) &&
            PyErr_WarnFormat(PyExc_UserWarning, 1, "%s has no effect without %s", name,
                             need.c_str()) != 0) {
            throw py::error_already_set();
        }
    }
}

link_config replace(const link_config& config, const py::kwargs& given)
{
    link_config changed = waveforms::changed(config, read_fields(given));
    warn_of_unused(config, changed);
    return changed;
}

} // namespace

void bind_config(py::module& module)
{
    module.attr("USER_LISTS") = py::make_tuple("user_power_db", "user_codes",
                                               "user_modulation", "user_code_rate");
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
        .def("fits_link", &frame::fits_link,
             "Whether the link blocks accept these dimensions.")
        .def(
            "receivers",
            [](const link_config& c) {
                return waveforms::receiver_names(waveforms::find_waveform(c.waveform));
            },
            "This waveform's receivers: the default first, and those that you registered "
            "last.")
        .def(
            "__eq__",
            [](const link_config& a, const link_config& b) {
                return fields_of(a) == fields_of(b);
            },
            py::is_operator())
        .def("__repr__",
             [](const link_config& c) {
                 return py::str("link_config(**{!r})").format(as_dict(c));
             })
        .def(py::pickle(&as_dict, [](const py::dict& fields) {
            link_config restored = waveforms::assigned({}, read_fields(fields));
            restored.validate();
            return restored;
        }));
}

} // namespace gr::stcdma::python
