// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

namespace gr::stcdma::python {

namespace {
//! From one name, or from any number. A name is text, bytes or a path object.
std::vector<std::string> file_names(const py::object& paths)
{
    const py::module os = py::module::import("os");
    const bool single = py::isinstance<py::str>(paths) ||
                        py::isinstance<py::bytes>(paths) ||
                        py::isinstance(paths, os.attr("PathLike"));
    std::vector<std::string> names;
    for (const py::handle path : single ? py::make_tuple(paths) : py::tuple(paths)) {
        names.push_back(os.attr("fsencode")(path).cast<std::string>());
    }
    return single && names[0].empty() ? std::vector<std::string>() : names;
}
} // namespace

void bind_link_blocks(py::module& module)
{
    hier_class<downlink_tx, link_settings>(module, "downlink_tx", help("downlink_tx"))
        .def(py::init(&downlink_tx::make), py::arg("config") = link_config(),
             py::arg("lead_in") = 0, py::arg("queue_depth") = 32768,
             py::arg("patience") = 10.0, py::arg("senders") = 1,
             py::arg("fill_idle") = false, py::arg("max_delay") = 0.0)
        .def("send", &send_buffer<downlink_tx, std::string, std::string>,
             py::arg("packet"), py::arg("user") = 0, py::arg("timeout") = 0.0,
             py::arg("modulation") = "", py::arg("code_rate") = "",
             help("downlink_tx.send"))
        .def("set_waveform", &downlink_tx::set_waveform, py::arg("waveform"),
             help("downlink_tx.set_waveform"))
        .def("close", &downlink_tx::close, help("downlink_tx.close"))
        .def("counters", &downlink_tx::counters, help("downlink_tx.counters"));

    hier_class<downlink_rx>(module, "downlink_rx", help("downlink_rx"))
        .def(taking_receiver<2>(&downlink_rx::make), py::arg("config") = link_config(),
             py::arg("user") = -1, py::arg("receiver") = "", py::arg("passes") = 4,
             py::arg("any_waveform") = true, py::arg("suppression") = true,
             py::arg("threads") = 1, py::arg("work_budget") = 1.0,
             py::arg("scrambler") = "random", py::arg("forgetting") = 0.0,
             py::arg("real_time") = "auto")
        .def("counters", &downlink_rx::counters, help("downlink_rx.counters"))
        .def("status", &downlink_rx::status, help("downlink_rx.status"));

    block_class<file_packet_source>(module, "file_packet_source",
                                    help("file_packet_source"))
        .def(py::init([](const py::object& paths, int packet_size, int users, int repeat,
                         uint64_t random_packets, uint64_t seed,
                         const std::vector<int>& acknowledged) {
                 return file_packet_source::make(file_names(paths), packet_size, users,
                                                 repeat, random_packets, seed,
                                                 acknowledged);
             }),
             py::arg("paths") = std::vector<std::string>(), py::arg("packet_size") = 500,
             py::arg("users") = 1, py::arg("repeat") = 1, py::arg("random_packets") = 0,
             py::arg("seed") = 0, py::arg("acknowledged") = std::vector<int>())
        .def("counters", &file_packet_source::counters,
             help("file_packet_source.counters"))
        .def(
            "set_users",
            [](file_packet_source& source, const py::object& users) {
                source.set_users(convert<int>(users, "users"));
            },
            py::arg("users"), help("file_packet_source.set_users"))
        .def("packet_counts", &file_packet_source::packet_counts,
             help("file_packet_source.packet_counts"))
        .def(
            "was_sent",
            [](file_packet_source& source, const py::buffer& packet, int user) {
                return source.was_sent(bytes_of(packet), user);
            },
            py::arg("packet"), py::arg("user") = 0, help("file_packet_source.was_sent"))
        .def(
            "error",
            [](const file_packet_source& source) {
                return py::bytes(source.error()).attr("decode")("utf-8", "replace");
            },
            help("file_packet_source.error"));

    block_class<file_packet_sink>(module, "file_packet_sink", help("file_packet_sink"))
        .def(py::init(&file_packet_sink::make), py::arg("path") = "", py::arg("user") = 0,
             py::arg("max_size") = uint64_t(1) << 36U)
        .def("counters", &file_packet_sink::counters, help("file_packet_sink.counters"))
        .def("complete", &file_packet_sink::complete, help("file_packet_sink.complete"))
        .def("missing", &file_packet_sink::missing, help("file_packet_sink.missing"))
        .def("next_range", &file_packet_sink::next_range, py::arg("offset"),
             help("file_packet_sink.next_range"))
        .def("set_confirming", &file_packet_sink::set_confirming, py::arg("confirming"),
             help("file_packet_sink.set_confirming"))
        .def("error", &file_packet_sink::error, help("file_packet_sink.error"));

    block_class<frame_logger>(module, "frame_logger", help("frame_logger"))
        .def(py::init(&frame_logger::make), py::arg("path"))
        .def("rows", &frame_logger::rows, help("frame_logger.rows"))
        .def("error", &frame_logger::error, help("frame_logger.error"));

    block_class<packet_sink>(module, "packet_sink", help("packet_sink"))
        .def(py::init(&packet_sink::make), py::arg("depth") = 65536)
        .def("pop", &packet_sink::pop, py::arg("timeout") = 0.0,
             py::call_guard<py::gil_scoped_release>(), help("packet_sink.pop"))
        .def("dropped", &packet_sink::dropped, help("packet_sink.dropped"));

    block_class<burst_timer>(module, "burst_timer", help("burst_timer"))
        .def(py::init(&burst_timer::make), py::arg("config"), py::arg("clock"),
             py::arg("lead") = 0.05, py::arg("gap") = 0.0001, py::arg("settling") = 0.0)
        .def("set_lead", &burst_timer::set_lead, py::arg("lead"),
             help("burst_timer.set_lead"))
        .def("busy_until", &burst_timer::busy_until, help("burst_timer.busy_until"))
        .def("drained", &burst_timer::drained, help("burst_timer.drained"));

    block_class<mimo_channel>(module, "mimo_channel", help("mimo_channel"))
        .def(py::init(&mimo_channel::make), py::arg("channel") = "rayleigh:4",
             py::arg("snr_db") = 20.0, py::arg("cfo_hz") = 0.0,
             py::arg("clock_ppm") = 0.0, py::arg("doppler_hz") = 0.0, py::arg("seed") = 0,
             py::arg("sample_rate") = 5e6, py::arg("tx_antennas") = 2,
             py::arg("rx_antennas") = 2, py::arg("delays") = std::vector<double>(),
             py::arg("powers_db") = std::vector<double>(), py::arg("tx_skew") = 0.0,
             py::arg("rx_skew") = 0.0, py::arg("redraw") = 0,
             py::arg("signal_power") = 0.0, py::arg("interference") = "",
             py::arg("linewidth_hz") = 0.0, py::arg("config") = py::none(),
             py::arg("taps") = channel_taps(), py::arg("samples_per_chip") = 0,
             py::arg("correlation") = "low")
        .def("set_interference", &mimo_channel::set_interference, py::arg("interference"),
             help("mimo_channel.set_interference"))
        .def("set_linewidth_hz", &mimo_channel::set_linewidth_hz, py::arg("linewidth_hz"),
             help("mimo_channel.set_linewidth_hz"))
        .def("set_snr_db", &mimo_channel::set_snr_db, py::arg("snr_db"),
             help("mimo_channel.set_snr_db"))
        .def("set_cfo_hz", &mimo_channel::set_cfo_hz, py::arg("cfo_hz"),
             help("mimo_channel.set_cfo_hz"))
        .def("set_clock_ppm", &mimo_channel::set_clock_ppm, py::arg("clock_ppm"),
             help("mimo_channel.set_clock_ppm"));

    block_class<packet_framer, link_settings>(module, "packet_framer",
                                              help("packet_framer"))
        .def(py::init(&packet_framer::make), py::arg("config") = link_config(),
             py::arg("queue_depth") = 32768, py::arg("patience") = 10.0,
             py::arg("senders") = 1, py::arg("max_delay") = 0.0)
        .def("send", &send_buffer<packet_framer, std::string, std::string>,
             py::arg("packet"), py::arg("user") = 0, py::arg("timeout") = 0.0,
             py::arg("modulation") = "", py::arg("code_rate") = "",
             help("packet_framer.send"))
        .def("close", &packet_framer::close, help("packet_framer.close"))
        .def("counters", &packet_framer::counters, help("packet_framer.counters"));

    block_class<frame_builder>(module, "frame_builder", help("frame_builder"))
        .def(py::init(&frame_builder::make), py::arg("config") = link_config(),
             py::arg("lead_in") = 0);

    block_class<pulse_shaper>(module, "pulse_shaper", help("pulse_shaper"))
        .def(py::init(&pulse_shaper::make), py::arg("config") = link_config());

    block_class<frame_synchronizer>(module, "frame_synchronizer",
                                    help("frame_synchronizer"))
        .def(py::init(&frame_synchronizer::make), py::arg("config") = link_config(),
             py::arg("suppression") = true);

    block_class<interference_suppressor>(module, "interference_suppressor",
                                         help("interference_suppressor"))
        .def(py::init(&interference_suppressor::make), py::arg("antennas") = 2,
             py::arg("null_direction") = true);

    block_class<packet_decoder>(module, "packet_decoder", help("packet_decoder"))
        .def(py::init(&packet_decoder::make), py::arg("config") = link_config(),
             py::arg("user") = -1, py::arg("work_budget") = 1.0);

    block_class<link_monitor>(module, "link_monitor", help("link_monitor"))
        .def(py::init(&link_monitor::make), py::arg("connections") = 3)
        .def("counters", &link_monitor::counters, help("link_monitor.counters"))
        .def("status", &link_monitor::status, help("link_monitor.status"));

    block_class<feedback_reporter>(module, "feedback_reporter", help("feedback_reporter"))
        .def(py::init(&feedback_reporter::make), py::arg("config") = link_config());
}

} // namespace gr::stcdma::python
