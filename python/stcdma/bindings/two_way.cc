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
                         bool suppression, const std::vector<double>& snrs_db,
                         const std::string& policy, const std::string& scrambler,
                         double forgetting, const py::kwargs& channel) {
                 phy::receiver_options options{ 0, receiver, passes, true, suppression };
                 options.deterministic_scrambler = waveforms::is_deterministic(scrambler);
                 options.forgetting = forgetting;
                 std::vector channels(std::max<size_t>(snrs_db.size(), 1),
                                      link_channel(config, channel));
                 for (size_t user = 0; user < snrs_db.size(); user++) {
                     channels[user].snr_db = snrs_db[user];
                 }
                 return std::make_unique<two_way_link>(
                     config, mac::adaptation{ adapts[0], adapts[1], adapts[2] }, options,
                     channels, lead, policy);
             }),
             py::arg("config"), py::arg("adapts"), py::arg("lead"),
             py::arg("receiver") = "", py::arg("passes") = 4,
             py::arg("suppression") = true, py::arg("snrs_db") = std::vector<double>(),
             py::arg("policy") = mac::policy_names().front(),
             py::arg("scrambler") = "random", py::arg("forgetting") = 0.0)
        .def(
            "send",
            [](two_way_link& link, const py::buffer& packet, int user) {
                const mac::user_packet next{ user, bytes_of(packet) };
                return link.base().has_room(next) && link.base().offer(next, link.now());
            },
            py::arg("packet"), py::arg("user") = 0)
        .def("run",
             [](two_way_link& link, double seconds) {
                 py::list packets;
                 for (const mac::user_packet& packet : link.run(seconds)) {
                     packets.append(py::make_tuple(packet.user, as_bytes(packet.data)));
                 }
                 return packets;
             })
        .def("now", &two_way_link::now)
        .def(
            "mode",
            [](two_way_link& link, int user) {
                return link.base().terminal_of(user).mode_name();
            },
            py::arg("user") = 0)
        .def("counters_of",
             [](two_way_link& link, int user) {
                 return link.base().terminal_of(user).counters;
             })
        .def("warnings", [](two_way_link& link) { return link.base().warnings(); })
        .def("counters", [](two_way_link& link) { return link.base().counters(); });
    module.attr("POLICIES") = py::tuple(py::cast(mac::policy_names()));
}

py::list terminals_of(const duplex_link& link)
{
    using namespace py::literals;
    const auto known = [](double value) {
        return std::isnan(value) ? std::nullopt : std::optional(value);
    };
    py::list rows;
    for (const duplex_link::terminal_status& one : link.terminals()) {
        rows.append(py::dict(
            "user"_a = one.user, "connected"_a = one.connected, "silence"_a = one.silence,
            "mode"_a = one.mode, "snr_db"_a = known(one.snr_db),
            "far_snr_db"_a = known(one.far_snr_db), "out_bps"_a = one.out_bps,
            "in_bps"_a = one.in_bps, "counters"_a = one.counters));
    }
    return rows;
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
             py::arg("suppression") = true, py::arg("terminals") = 1,
             py::arg("policy") = mac::policy_names().front(),
             py::arg("scrambler") = "random", py::arg("forgetting") = 0.0)
        .def("terminals", &terminals_of, help("duplex_link.terminals"))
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
             py::arg("interface") = "stcdma%d", py::arg("mtu") = 1500,
             py::arg("relay") = false)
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
