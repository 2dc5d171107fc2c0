// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/delivery_check.h"
#include "blocks/messages.h"
#include "blocks/sample_players.h"
#include "frame/header.h"
#include "lab/schemes.h"
#include "lab/trial.h"

#include <gnuradio/sptr_magic.h>

#include <system_error>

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

link_config replace(link_config config, const py::kwargs& fields)
{
    const auto given = [&](const char* name) {
        return fields.contains(name) && !fields[name].is_none();
    };
    if (given("profile") && std::string(py::str(fields["profile"])) != config.profile) {
        config = (given("waveform") ? link_config::preset(py::str(fields["waveform"]))
                                    : config)
                     .with_profile(py::str(fields["profile"]));
    }
    const bool full_load = config.data_codes + 1 >= config.spreading_factor;
    const int spare = config.spreading_factor - config.data_codes;
    for (const auto& item : fields) {
        const auto key = item.first.cast<std::string>();
        bool found = false;
        for_each_field([&](const char* name, auto member) {
            found = found || key == name;
            try {
                if (key == name && !item.second.is_none()) {
                    auto& value = config.*member;
                    value = item.second.cast<std::remove_reference_t<decltype(value)>>();
                }
            } catch (const py::cast_error&) {
                throw py::type_error(key + " cannot be " +
                                     std::string(py::repr(item.second)));
            }
        });
        if (!found) {
            throw py::type_error("link_config has no field " + key);
        }
    }
    // A full load stays full when the number of codes changes.
    if (full_load && !given("data_codes")) {
        config.data_codes =
            std::max(config.spreading_factor - std::max(spare, config.pilot ? 1 : 0), 1);
    }
    // A block that is not given holds as many whole symbols as fit.
    if (given("spreading_factor") && !given("block_length") &&
        config.spreading_factor > 0 &&
        config.block_length > 8 * config.spreading_factor &&
        !waveforms::find_waveform(config.waveform).block_spread) {
        config.block_length -= config.block_length % config.spreading_factor;
    }
    config.validate();
    return config;
}

py::dict as_dict(const link_config& config)
{
    py::dict fields;
    for_each_field([&](const char* name, auto member) { fields[name] = config.*member; });
    return fields;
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

void bind_config(py::module& module)
{
    py::class_<link_config> config(
        module, "link_config",
        "The dimensions of a waveform and the settings of its link.\n\n"
        "waveform: scbt, ds, mcbs, jtrd or hsdpa.\n"
        "preset: air for the link, or paper for the dimensions of the paper.\n\n"
        "Any field may be given by keyword, and None keeps the preset's value. A bad\n"
        "value raises ValueError. Fields are read-only: use replace().");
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
        .def("replace", &replace, "A copy with these fields changed.")
        .def("as_dict", &as_dict, "Every field, by name.")
        .def("burst_symbols", &link_config::burst_symbols,
             help("link_config.burst_symbols"))
        .def("burst_chips", &link_config::burst_chips, help("link_config.burst_chips"))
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
            return replace({}, py::kwargs(fields));
        }));

    py::class_<receiver_choice, std::shared_ptr<receiver_choice>>(
        module, "receiver_choice", help("receiver_choice"))
        .def("set_receiver", &receiver_choice::set_receiver, py::arg("receiver"),
             help("receiver_choice.set_receiver"));
    py::class_<link_settings, std::shared_ptr<link_settings>>(module, "link_settings",
                                                              help("link_settings"))
        .def("set_modulation", &link_settings::set_modulation, py::arg("modulation"),
             help("link_settings.set_modulation"))
        .def("set_code_rate", &link_settings::set_code_rate, py::arg("code_rate"),
             help("link_settings.set_code_rate"))
        .def("set_users", &link_settings::set_users, py::arg("users"),
             help("link_settings.set_users"))
        .def("set_config", &link_settings::set_config, py::arg("config"),
             help("link_settings.set_config"));
    py::class_<channel_input, std::shared_ptr<channel_input>>(module, "channel_input",
                                                              help("channel_input"))
        .def("set_channel", &channel_input::set_channel, py::arg("taps"),
             py::arg("noise_variance") = 0.0F, help("channel_input.set_channel"))
        .def("channels_refused", &channel_input::channels_refused,
             help("channel_input.channels_refused"));
}

template <class Player>
using player_class = py::
    class_<Player, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Player>>;

using tag_fields = std::tuple<uint64_t, std::string, pmt::pmt_t>;

//! The array must be complex64, with two dimensions and no gaps. It is not copied.
std::shared_ptr<array_player> make_array_player(const py::buffer& array,
                                                const std::vector<tag_fields>& fields,
                                                int64_t repeat)
{
    const std::shared_ptr<py::buffer_info> view(new py::buffer_info(array.request()),
                                                [](py::buffer_info* released) {
                                                    const py::gil_scoped_acquire locked;
                                                    delete released;
                                                });
    std::vector<gr::tag_t> tags;
    tags.reserve(fields.size());
    for (const auto& [offset, key, value] : fields) {
        tags.push_back(make_tag(pmt::intern(key), value, offset));
    }
    return gnuradio::make_block_sptr<array_player>(
        std::shared_ptr<const cf>(view, static_cast<const cf*>(view->ptr)),
        view->shape.at(0), view->shape.at(1), repeat, tags);
}

void bind_private_blocks(py::module& module)
{
    module.def("_rethrow_failure", &rethrow_failure);
    block_class<delivery_check>(module, "_DeliveryCheck")
        .def(py::init([](const file_packet_source::sptr& source) {
            return gnuradio::make_block_sptr<delivery_check>(source);
        }))
        .def("right", &delivery_check::right)
        .def("wrong", &delivery_check::wrong)
        .def("right_bytes", &delivery_check::right_bytes);
    player_class<array_player>(module, "_ArrayPlayer").def(py::init(&make_array_player));
    py::class_<io::sample_layout>(module, "_SampleLayout")
        .def(py::init<std::string, std::string, bool, int,
                      decltype(io::sample_layout::spans)>());
    player_class<file_player>(module, "_FilePlayer")
        .def(py::init([](const std::vector<io::sample_layout>& files, uint64_t samples,
                         int padding) {
            return gnuradio::make_block_sptr<file_player>(files, samples, padding);
        }))
        .def("samples_read", &file_player::samples_read)
        .def("error",
             [](const file_player& player) { return py::bytes(player.error()); });
}

void bind_lab(py::module& module)
{
    module.def("_lab_receivers", [](const std::string& scheme) {
        return lab::find_scheme(scheme).receivers;
    });
    module.def("_lab_schemes", [] {
        py::dict schemes;
        for (const lab::scheme& one : lab::schemes()) {
            schemes[py::str(one.name)] =
                py::make_tuple(one.waveform->name, one.waveform->lab_channel,
                               one.waveform->snr_definition);
        }
        return schemes;
    });
    py::class_<lab::trial>(module, "_Trial")
        .def(py::init([](const link_config& config, const std::string& scheme,
                         const std::string& receiver, const std::string& channel,
                         int passes, bool deterministic_scrambler, bool capacity,
                         double channel_error, double channel_age) {
            return std::make_unique<lab::trial>(waveforms::trial_settings{
                config, scheme, receiver, channel, passes, deterministic_scrambler,
                capacity, channel_error, channel_age });
        }))
        .def(
            "run",
            [](lab::trial& trial, double snr_db, uint64_t seed, uint64_t first,
               uint64_t count) {
                std::vector<double> outcomes;
                for (uint64_t burst = first; burst < first + count; burst++) {
                    outcomes.push_back(trial.run(snr_db, seed, burst));
                }
                return outcomes;
            },
            py::call_guard<py::gil_scoped_release>())
        .def("link_snr", &lab::trial::link_snr)
        .def("branch_powers", &lab::trial::branch_powers)
        .def("bits", &lab::trial::bits)
        .def("known_channel", &lab::trial::known_channel);
}
} // namespace

PYBIND11_MODULE(stcdma_python, module)
{
    py::module::import("gnuradio.gr");
    py::register_local_exception_translator(
        [](std::exception_ptr thrown) { // NOLINT(performance-unnecessary-value-param)
            try {
                std::rethrow_exception(std::move(thrown));
            } catch (const std::system_error& error) {
                PyErr_SetString(PyExc_OSError, error.what());
            }
        });
    module.attr("WAVEFORMS") = waveforms::waveform_names();
    module.attr("FORMAT_VERSION") = frame::newest_format;
    module.attr("__version__") = STCDMA_VERSION;
    bind_config(module);
    bind_link_blocks(module);
    bind_waveform_blocks(module);
    bind_private_blocks(module);
    bind_lab(module);
    bind_measurement(module);
    bind_two_way(module);
    bind_uhd_queries(module);
}

} // namespace gr::stcdma::python
