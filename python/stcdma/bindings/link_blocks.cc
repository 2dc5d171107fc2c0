// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

namespace gr::stcdma::python {

void bind_link_blocks(py::module& module)
{
    hier_class<downlink_tx>(
        module, "downlink_tx",
        "Packets in, two antennas of samples out.\n"
        "\n"
        "It is packet_framer, the blocks of the waveform, frame_builder and\n"
        "pulse_shaper. jtrd without feedback is sent as ds, its open-loop\n"
        "counterpart.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "lead_in: Silence before each frame, for radios that distort the start of\n"
        "    a burst. In chips.\n"
        "queue_depth: Packets that may wait. More are refused and counted.\n"
        "patience: How long a finite transfer waits for feedback before it gives\n"
        "    up. 0 is for ever. In seconds.\n"
        "senders: Message connections into this block that must finish before it\n"
        "    takes the packets to have ended.\n"
        "fill_idle: Send zeros between frames, for a sink with no burst mode.")
        .def(py::init(&downlink_tx::make), py::arg("config") = link_config(),
             py::arg("lead_in") = 0, py::arg("queue_depth") = 32768,
             py::arg("patience") = 10.0, py::arg("senders") = 1,
             py::arg("fill_idle") = false)
        .def("send", &send_buffer<downlink_tx>, py::arg("packet"), py::arg("user") = 0,
             py::arg("timeout") = 0.0,
             "Queues a packet, waiting up to `timeout` seconds for room. False\n"
             "if it was refused.")
        .def("close", &downlink_tx::close,
             "Says that no more packets will come. The stream ends once the\n"
             "queue is empty.")
        .def("counters", &downlink_tx::counters,
             "frames, sounding_frames, chips, packets_sent, packets_refused,\n"
             "packets_waiting, reports_valid and reports_refused.");

    hier_class<downlink_rx>(
        module, "downlink_rx",
        "Samples in, checked packets out.\n"
        "\n"
        "It is frame_synchronizer, the blocks of each waveform, packet_decoder,\n"
        "link_monitor and feedback_reporter. It needs only the cell, sample rate\n"
        "and number of antennas, and has no level or threshold to set.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "user: The user whose packets are decoded, from 0, or -1 for all.\n"
        "receiver: A receiver of the configuration's waveform, also used for any\n"
        "    other that has it. Empty picks the best.\n"
        "passes: Passes of the iterative receiver after its first, 0 to 16.\n"
        "any_waveform: Also decode frames of the other waveforms, with their best\n"
        "    receivers.")
        .def(py::init(&downlink_rx::make), py::arg("config") = link_config(),
             py::arg("user") = -1, py::arg("receiver") = "", py::arg("passes") = 4,
             py::arg("any_waveform") = true)
        .def("counters", &downlink_rx::counters,
             "frames_detected, headers_valid, frames_lost, packets_valid,\n"
             "packets_failed, packets_recovered, bytes_valid and\n"
             "unknown_version.")
        .def("status", &downlink_rx::status,
             "A dictionary with the counters, the latest frame's measurements,\n"
             "mean_snr_db and mean_cfo_hz.");

    block_class<file_packet_source>(
        module, "file_packet_source",
        "Cuts one file per user into packets, at the transmitter's pace.\n"
        "\n"
        "Each packet has a 16-byte header that names its transfer and place.\n"
        "Users beyond the files get seeded random data.\n"
        "\n"
        "paths: One file per user, from user 0.\n"
        "packet_size: File bytes per packet, 1 to 4000.\n"
        "users: Users to send to, if that is more than the files.\n"
        "repeat: How often everything is sent. 0 is for ever.\n"
        "random_packets: Packets for each user without a file. 0 matches the\n"
        "    longest file.\n"
        "seed: Of the random data.")
        .def(py::init(&file_packet_source::make),
             py::arg("paths") = std::vector<std::string>(), py::arg("packet_size") = 500,
             py::arg("users") = 1, py::arg("repeat") = 1, py::arg("random_packets") = 0,
             py::arg("seed") = 0)
        .def("packet_counts", &file_packet_source::packet_counts,
             "The packets in each user's transfer.")
        .def(
            "was_sent",
            [](file_packet_source& source, const py::buffer& packet, int user) {
                return source.was_sent(bytes_of(packet), user);
            },
            py::arg("packet"), py::arg("user") = 0,
            "Whether these are the very bytes of a packet that was sent to this user.")
        .def("error", &file_packet_source::error, "Why reading stopped early, or empty.");

    block_class<file_packet_sink>(
        module, "file_packet_sink",
        "Puts one user's packets back together as a file.\n"
        "\n"
        "The first packet chooses the transfer and creates the file. Packets of\n"
        "any other transfer are counted and ignored. Missing bytes are zero.\n"
        "\n"
        "path: The file to write. Empty only counts the packets.\n"
        "user: From 0.\n"
        "max_size: Transfers that announce more are ignored. In bytes.")
        .def(py::init(&file_packet_sink::make), py::arg("path") = "", py::arg("user") = 0,
             py::arg("max_size") = uint64_t(1) << 36U)
        .def("counters", &file_packet_sink::counters,
             "packets_ok, packets_expected, size, packets_repeated,\n"
             "packets_foreign and packets_too_large.")
        .def("complete", &file_packet_sink::complete,
             "Whether every packet is there and the file's checksum holds.")
        .def("missing", &file_packet_sink::missing,
             "The half-open ranges of bytes that have not arrived.")
        .def("error", &file_packet_sink::error, "Why writing stopped, or empty.");

    block_class<packet_sink>(module, "packet_sink",
                             "Keeps messages for a script to collect.\n"
                             "\n"
                             "When it is full, the oldest is dropped and counted.\n"
                             "\n"
                             "depth: Messages that it keeps.")
        .def(py::init(&packet_sink::make), py::arg("depth") = 65536)
        .def("pop", &packet_sink::pop, py::arg("timeout") = 0.0,
             py::call_guard<py::gil_scoped_release>(),
             "The oldest message. PMT_NIL if none comes within `timeout`\n"
             "seconds, or before the flowgraph ends.")
        .def("dropped", &packet_sink::dropped, "Messages that were never collected.");

    block_class<burst_timer>(
        module, "burst_timer",
        "Gives each frame a transmit time, for a USRP sink.\n"
        "\n"
        "Set the sink's length tag name to burst_len.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "clock: Returns the radio's time in seconds.\n"
        "lead: How far ahead of the radio a burst is placed after a pause. In\n"
        "    seconds.\n"
        "gap: Between consecutive bursts. In seconds.\n"
        "settling: Silence at the start of each burst while the radio settles, the\n"
        "    transmitter's lead_in included. Unless it is 0, waiting frames share a\n"
        "    burst. In seconds.")
        .def(py::init(&burst_timer::make), py::arg("config"), py::arg("clock"),
             py::arg("lead") = 0.05, py::arg("gap") = 0.0001, py::arg("settling") = 0.0)
        .def("drained", &burst_timer::drained,
             "Whether the stream has ended, and its last burst has had the time\n"
             "to leave the radio.");

    block_class<mimo_channel>(
        module, "mimo_channel",
        "A fading MIMO channel with carrier offset, clock offset and noise.\n"
        "\n"
        "Every link is a tapped delay line of unit mean power, with fractional\n"
        "delays. The input is taken to have two samples per chip. Tags do not\n"
        "pass.\n"
        "\n"
        "channel: awgn, rank-1, rayleigh:N (N equal chip-spaced taps), ped-a,\n"
        "    ped-b or veh-a.\n"
        "snr_db: Mean signal power at one antenna over the noise in a bandwidth\n"
        "    of the chip rate. Infinity adds no noise.\n"
        "cfo_hz: Carrier offset.\n"
        "clock_ppm: By how much the transmitter's sample clock is faster.\n"
        "doppler_hz: Largest Doppler shift. At 0 the fading is block fading.\n"
        "seed: Of the fading and the noise.\n"
        "sample_rate: Samples per second.\n"
        "tx_antennas: 1 to 8.\n"
        "rx_antennas: 1 to 4.\n"
        "delays: Delays of your own Rayleigh paths, which replace `channel`. In\n"
        "    seconds.\n"
        "powers_db: Their mean powers.\n"
        "tx_skew: By how much each transmit antenna lags the one before. In\n"
        "    seconds.\n"
        "rx_skew: The same for the receive antennas. In seconds.\n"
        "redraw: Samples between draws of block fading. 0 draws at each `frame`\n"
        "    tag, and -1 only once.\n"
        "signal_power: The summed power of the inputs, to which snr_db refers. 0\n"
        "    takes that of the strongest data frame so far, or before any the\n"
        "    link's at full load.")
        .def(py::init(&mimo_channel::make), py::arg("channel") = "rayleigh:4",
             py::arg("snr_db") = 20.0, py::arg("cfo_hz") = 0.0,
             py::arg("clock_ppm") = 0.0, py::arg("doppler_hz") = 0.0, py::arg("seed") = 0,
             py::arg("sample_rate") = 5e6, py::arg("tx_antennas") = 2,
             py::arg("rx_antennas") = 2, py::arg("delays") = std::vector<double>(),
             py::arg("powers_db") = std::vector<double>(), py::arg("tx_skew") = 0.0,
             py::arg("rx_skew") = 0.0, py::arg("redraw") = 0,
             py::arg("signal_power") = 0.0)
        .def("set_snr_db", &mimo_channel::set_snr_db, py::arg("snr_db"),
             "May be called while running.")
        .def("set_cfo_hz", &mimo_channel::set_cfo_hz, py::arg("cfo_hz"),
             "May be called while running.")
        .def("set_clock_ppm", &mimo_channel::set_clock_ppm, py::arg("clock_ppm"),
             "May be called while running.");

    block_class<packet_framer>(
        module, "packet_framer",
        "Queues packets, plans frames, and codes and maps their symbols.\n"
        "\n"
        "A frame holds as many packets as are waiting and fit, and a lone packet\n"
        "leaves at once. With feedback it sends sounding frames until a fresh\n"
        "report arrives.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "queue_depth: Packets that may wait. More are refused and counted.\n"
        "patience: How long a finite transfer waits for feedback before it gives\n"
        "    up. 0 is for ever. In seconds.\n"
        "senders: Message connections into this block that must finish before it\n"
        "    takes the packets to have ended.")
        .def(py::init(&packet_framer::make), py::arg("config") = link_config(),
             py::arg("queue_depth") = 32768, py::arg("patience") = 10.0,
             py::arg("senders") = 1)
        .def("send", &send_buffer<packet_framer>, py::arg("packet"), py::arg("user") = 0,
             py::arg("timeout") = 0.0,
             "Queues a packet, waiting up to `timeout` seconds for room. False\n"
             "if it was refused.")
        .def("close", &packet_framer::close,
             "Says that no more packets will come. The stream ends once the\n"
             "queue is empty.")
        .def("counters", &packet_framer::counters,
             "frames, sounding_frames, chips, packets_sent, packets_refused,\n"
             "packets_waiting, reports_valid and reports_refused.");

    block_class<frame_builder>(
        module, "frame_builder",
        "Puts the preamble, header and soundings around a waveform's slots.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "lead_in: Silence before each frame, for radios that distort the start of\n"
        "    a burst. In chips.")
        .def(py::init(&frame_builder::make), py::arg("config") = link_config(),
             py::arg("lead_in") = 0);

    block_class<pulse_shaper>(
        module, "pulse_shaper",
        "Root-raised-cosine interpolation to two samples per chip.\n"
        "\n"
        "The roll-off is 0.22. Chips of unit power give an RMS of 0.2, and I and\n"
        "Q are limited to 0.7.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&pulse_shaper::make), py::arg("config") = link_config());

    block_class<frame_synchronizer>(
        module, "frame_synchronizer",
        "Finds frames, reads their headers, and follows carrier and clock.\n"
        "\n"
        "It removes DC, applies the matched filter and places the block window.\n"
        "Nothing between frames is passed on.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&frame_synchronizer::make), py::arg("config") = link_config());

    block_class<packet_decoder>(
        module, "packet_decoder",
        "Demaps, decodes and checks the packets of each frame.\n"
        "\n"
        "When a CRC fails, it runs the iterative receiver's further passes on the\n"
        "slots concerned.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "user: The user whose packets are decoded, from 0, or -1 for all.")
        .def(py::init(&packet_decoder::make), py::arg("config") = link_config(),
             py::arg("user") = -1);

    block_class<link_monitor>(
        module, "link_monitor",
        "Adds up the counters of a receiver, and merges its packets.\n"
        "\n"
        "connections: Message connections into this block. It finishes when all\n"
        "    their senders have.")
        .def(py::init(&link_monitor::make), py::arg("connections") = 3)
        .def("counters", &link_monitor::counters,
             "frames_detected, headers_valid, frames_lost, packets_valid,\n"
             "packets_failed, packets_recovered, bytes_valid and\n"
             "unknown_version.")
        .def("status", &link_monitor::status,
             "A dictionary with the counters, the latest frame's measurements,\n"
             "mean_snr_db and mean_cfo_hz.");

    block_class<feedback_reporter>(
        module, "feedback_reporter",
        "Reports the channel, and the best hsdpa mode for it, after each frame.\n"
        "\n"
        "The PDU's bytes are what the transmitter reads. Its metadata repeats the\n"
        "SINR, rank, weight, modulation and code rate for people.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&feedback_reporter::make), py::arg("config") = link_config());
}

} // namespace gr::stcdma::python
