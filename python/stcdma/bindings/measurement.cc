// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels behind stcdma measure and the command's pipes. None of it is public.
#include "channel.h"
#include "frame/frame_assembler.h"
#include "measure/sweep_meter.h"
#include "measure/sweep_sender.h"
#include "sim/frame_channel.h"
#include "transfer/packets.h"

namespace gr::stcdma::python {

namespace {
using unlocked = py::call_guard<py::gil_scoped_release>;

py::dict as_dict(const measure::frame_record& record)
{
    using namespace py::literals;
    py::list channels;
    for (size_t slot = 0; slot < record.channels.size(); slot++) {
        channels.append(py::make_tuple(as_bytes(record.channels[slot]),
                                       as_bytes(record.noisy_channels[slot]),
                                       as_bytes(record.tap_errors[slot])));
    }
    py::list users;
    for (const measure::user_record& one : record.users) {
        users.append(std::vector<int64_t>{ one.bits, one.bit_errors, one.packets_right });
    }
    const sync::frame_measurements& m = record.measured;
    return py::dict(
        "signature"_a = as_bytes(record.signature),
        "is_announcement"_a = record.is_announcement,
        "announcement"_a = as_bytes(record.announcement), "sequence"_a = record.sequence,
        "start"_a = m.start, "snr"_a = m.snr, "interference"_a = m.interference,
        "stray_echoes"_a = m.stray_echoes, "carrier_offset"_a = m.carrier_offset,
        "bits"_a = record.bits, "bit_errors"_a = record.bit_errors,
        "iterated_errors"_a = record.iterated_errors,
        "sent_energy"_a = record.sent_energy, "error_energy"_a = record.error_energy,
        "packets_right"_a = record.packets_right,
        "packets_over_budget"_a = record.packets_over_budget,
        "symbols"_a = as_bytes(record.symbols), "channels"_a = channels,
        "users"_a = users, "sounding_interval"_a = record.sounding_interval);
}

//! Each row is a contiguous array of complex64, and all have one length.
py::list push_rows(measure::sweep_meter& meter, const std::vector<py::buffer>& rows)
{
    const cf* samples[max_rx_antennas] = {};
    for (size_t row = 0; row < std::min<size_t>(rows.size(), max_rx_antennas); row++) {
        samples[row] = static_cast<const cf*>(rows[row].request().ptr);
    }
    const auto count = int(rows.at(0).request().size);
    std::vector<measure::frame_record> records;
    {
        const py::gil_scoped_release released;
        records = meter.push(samples, count);
    }
    py::list result;
    for (const measure::frame_record& record : records) {
        result.append(as_dict(record));
    }
    return result;
}

void bind_sender(py::module& module)
{
    using measure::sweep_sender;
    py::class_<sweep_sender>(module, "_SweepSender")
        .def(py::init<const link_config&, int>())
        .def(
            "frame",
            [](sweep_sender& sender, int sequence, const measure::sweep_meter* meter) {
                return sender.frame(sequence, meter != nullptr ? meter->channel()
                                                               : dsp::channel_estimate());
            },
            unlocked())
        .def_static("announce",
                    [](const link_config& config, int sequence, const py::buffer& text) {
                        return sweep_sender::announce(config, sequence, bytes_of(text));
                    })
        .def("precodes", &sweep_sender::precodes)
        .def("signature",
             [](const sweep_sender& s) {
                 return as_bytes(measure::signature_of(s.header()));
             })
        .def("packets",
             [](const sweep_sender& s) {
                 return measure::known_packets(s.header(), 0).size();
             })
        .def("user_packets",
             [](const sweep_sender& s) {
                 std::vector<frame::packet_place> places;
                 frame::place_packets(s.header(), places);
                 std::vector<int> counts;
                 for (const frame::packet_place& place : places) {
                     counts.resize(std::max<size_t>(counts.size(), place.user + 1));
                     counts[place.user]++;
                 }
                 return counts;
             })
        .def("chips", [](const sweep_sender& s) { return s.header().chips(); })
        .def("frame_power",
             [](const sweep_sender& s) { return frame::frame_power(s.header()); })
        .def("bit_energy",
             [](const sweep_sender& s) {
                 return frame::symbol_energy(s.header()) /
                        s.header().entries[0].format.symbol_bits();
             })
        .def("slot_power",
             [](const sweep_sender& s) { return frame::slot_power(s.header()); });
}
} // namespace

void bind_measurement(py::module& module)
{
    py::class_<planes>(module, "_Planes", py::buffer_protocol())
        .def_buffer([](planes& rows) {
            const auto size = py::ssize_t(sizeof(cf));
            return py::buffer_info(
                rows.all().data(), size, "Zf", 2,
                { py::ssize_t(rows.count()), py::ssize_t(rows.length()) },
                { size * rows.length(), size });
        });
    py::class_<measure::sweep_meter>(module, "_SweepMeter")
        .def(py::init([](const link_config& config, const std::string& receiver,
                         int passes, bool suppression, double work_budget,
                         const std::vector<std::string>& waveforms, bool reads_plans,
                         const std::string& scrambler, double forgetting) {
            phy::receiver_options options{ -1,          receiver, passes,     true,
                                           suppression, 1,        work_budget };
            options.deterministic_scrambler = waveforms::is_deterministic(scrambler);
            options.forgetting = forgetting;
            return std::make_unique<measure::sweep_meter>(config, options, waveforms,
                                                          reads_plans);
        }))
        .def("push", &push_rows);
    bind_sender(module);
    module.def("_channel_warning", [](const std::string& channel, double sample_rate) {
        return py::bytes(sim::channel_profile::parse(channel, sample_rate / 2).warning);
    });
    py::class_<sim::frame_channel>(module, "_FrameChannel")
        .def(py::init([](const link_config& config, const py::kwargs& channel) {
            return std::make_unique<sim::frame_channel>(link_channel(config, channel));
        }))
        .def("run", &sim::frame_channel::pass, unlocked());
    module.def("_stream_packet",
               [](uint32_t stream, uint64_t offset, bool last, const py::buffer& data) {
                   return as_bytes(transfer::pack_stream_packet({ stream, offset, last },
                                                                bytes_of(data)));
               });
}

} // namespace gr::stcdma::python
