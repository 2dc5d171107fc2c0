// SPDX-License-Identifier: GPL-3.0-or-later
// The two-way link, and what its commands need beside it.
#include "channel.h"
#include "io/file_io.h"
#include "sim/two_way_link.h"

namespace gr::stcdma::python {

namespace {

void bind_simulation(py::module& module)
{
    using sim::two_way_link;
    py::class_<two_way_link>(module, "_TwoWayLink")
        .def(py::init([](const link_config& config, const std::array<bool, 3>& adapts,
                         double lead, const receiver_name& receiver, int passes,
                         bool suppression, const py::kwargs& channel) {
                 return std::make_unique<two_way_link>(
                     config, mac::adaptation{ adapts[0], adapts[1], adapts[2] },
                     phy::receiver_options{ 0, receiver, passes, true, suppression },
                     link_channel(config, channel), lead);
             }),
             py::arg("config"), py::arg("adapts"), py::arg("lead"),
             py::arg("receiver") = "", py::arg("passes") = 4,
             py::arg("suppression") = true)
        .def("send",
             [](two_way_link& link, const py::buffer& packet) {
                 const mac::user_packet next{ 0, bytes_of(packet) };
                 return link.base().has_room(next) && link.base().offer(next, link.now());
             })
        .def("run",
             [](two_way_link& link, double seconds) {
                 py::list packets;
                 for (const bytes& packet : link.run(seconds)) {
                     packets.append(as_bytes(packet));
                 }
                 return packets;
             })
        .def("now", &two_way_link::now)
        .def("mode", [](two_way_link& link) { return link.base().peer().mode_name(); })
        .def("counters", [](two_way_link& link) { return link.base().counters(); });
}

} // namespace

void bind_two_way(py::module& module)
{
    hier_class<duplex_link>(module, "duplex_link", help("duplex_link"))
        .def(taking_receiver<9>(&duplex_link::make), py::arg("config"), py::arg("role"),
             py::arg("clock"), py::arg("user") = 0, py::arg("lead") = 0.012,
             py::arg("max_delay") = 0.0, py::arg("adapt_rate") = true,
             py::arg("adapt_streams") = false, py::arg("adapt_profile") = false,
             py::arg("receiver") = "", py::arg("passes") = 4,
             py::arg("suppression") = true)
        .def("send", &send_buffer<duplex_link>, py::arg("packet"), py::arg("user") = -1,
             py::arg("timeout") = 0.0, help("duplex_link.send"))
        .def("set_lead", &duplex_link::set_lead, py::arg("lead"),
             help("duplex_link.set_lead"))
        .def("connected", &duplex_link::connected, help("duplex_link.connected"))
        .def("silence", &duplex_link::silence, help("duplex_link.silence"))
        .def("mode", &duplex_link::mode, help("duplex_link.mode"))
        .def("counters", &duplex_link::counters, help("duplex_link.counters"))
        .def("warnings", &duplex_link::warnings, help("duplex_link.warnings"))
        .def("status", &duplex_link::status, help("duplex_link.status"));
    block_class<tun_interface>(module, "tun_interface", help("tun_interface"))
        .def(py::init(&tun_interface::make), py::arg("address"),
             py::arg("interface") = "stcdma%d", py::arg("mtu") = 1500)
        .def("interface", &tun_interface::interface, help("tun_interface.interface"))
        .def("counters", &tun_interface::counters, help("tun_interface.counters"))
        .def("warnings", &tun_interface::warnings, help("tun_interface.warnings"))
        .def("error", &tun_interface::error, help("tun_interface.error"));
    py::class_<io::file_reader>(module, "_FileReader")
        .def(py::init<const std::string&, int>())
        .def(py::init<uint64_t, uint64_t, int>())
        .def("packets",
             [](const io::file_reader& reader) { return reader.transfer().packets(); })
        .def("size", [](const io::file_reader& reader) { return reader.transfer().size; })
        .def("packet", [](io::file_reader& reader, uint64_t index) {
            require(index < reader.transfer().packets(), "the file has no packet ",
                    index);
            return as_bytes(reader.packet(index));
        });
    bind_simulation(module);
}

} // namespace gr::stcdma::python
