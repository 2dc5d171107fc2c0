// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/delivery_check.h"
#include "blocks/messages.h"
#include "blocks/sample_players.h"
#include "frame/header.h"
#include "sim/input_probe.h"

#include <gnuradio/sptr_magic.h>

#include <system_error>

namespace gr::stcdma::python {

namespace {
void bind_interfaces(py::module& module)
{
    py::class_<receiver_choice, std::shared_ptr<receiver_choice>>(
        module, "receiver_choice", help("receiver_choice"))
        .def(
            "set_receiver",
            [](receiver_choice& block, const receiver_name& receiver) {
                // The block may be in a function of the user's, which waits for Python's
                // lock.
                const py::gil_scoped_release unlocked;
                block.set_receiver(receiver);
            },
            py::arg("receiver"), help("receiver_choice.set_receiver"));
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
             py::arg("noise_variance") = 0.0F, py::call_guard<py::gil_scoped_release>(),
             help("channel_input.set_channel"))
        .def("channels_refused", &channel_input::channels_refused,
             help("channel_input.channels_refused"));
}

template <class Player>
using player_class = py::
    class_<Player, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Player>>;

using tag_fields = std::tuple<uint64_t, std::string, pmt::pmt_t>;

//! The array must be complex64, with two dimensions and no gaps. It is not copied.
array_player::piece piece_of(const py::buffer& array, int64_t repeat)
{
    const std::shared_ptr<py::buffer_info> view(new py::buffer_info(array.request()),
                                                [](py::buffer_info* released) {
                                                    const py::gil_scoped_acquire locked;
                                                    delete released;
                                                });
    return { { view, static_cast<const cf*>(view->ptr) }, view->shape.at(1), repeat };
}

std::shared_ptr<array_player> make_array_player(const py::buffer& array,
                                                const std::vector<tag_fields>& fields,
                                                int64_t repeat)
{
    std::vector<gr::tag_t> tags;
    tags.reserve(fields.size());
    for (const auto& [offset, key, value] : fields) {
        tags.push_back(make_tag(pmt::intern(key), value, offset));
    }
    return gnuradio::make_block_sptr<array_player>(piece_of(array, repeat),
                                                   array.request().shape.at(0), tags);
}

void bind_private_blocks(py::module& module)
{
    module.def("_rethrow_failure", &rethrow_failure);
    module.def("_owners", [](const gr::basic_block& block) {
        return block.weak_from_this().use_count();
    });
    module.def("_is_oversampled", [](const py::buffer& antenna) {
        const py::buffer_info view = antenna.request();
        const auto* samples = static_cast<const cf*>(view.ptr);
        sim::input_probe probe;
        probe.add(&samples, 1, int(std::min<py::ssize_t>(view.size, INT_MAX)));
        return probe.is_oversampled();
    });
    block_class<delivery_check>(module, "_DeliveryCheck")
        .def(py::init([](const file_packet_source::sptr& source) {
            return gnuradio::make_block_sptr<delivery_check>(source);
        }))
        .def("right", &delivery_check::right)
        .def("wrong", &delivery_check::wrong)
        .def("right_bytes", &delivery_check::right_bytes);
    player_class<array_player>(module, "_ArrayPlayer")
        .def(py::init(&make_array_player))
        .def("_append", [](array_player& player, const py::buffer& array,
                           int64_t repeat) { player.append(piece_of(array, repeat)); })
        .def("_set_pace", &array_player::set_pace)
        .def("_overflows", &array_player::overflows);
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
    bind_interfaces(module);
    bind_link_blocks(module);
    bind_waveform_blocks(module);
    bind_private_blocks(module);
    bind_own_receivers(module);
    bind_packets(module);
    bind_lab(module);
    bind_measurement(module);
    bind_two_way(module);
    bind_uhd_queries(module);
    bind_radio_failures(module);
}

} // namespace gr::stcdma::python
