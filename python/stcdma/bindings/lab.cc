// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels behind stcdma.lab. None of it is public.
#include "bindings.h"
#include "lab/equalizer_timing.h"
#include "lab/schemes.h"
#include "lab/trial.h"

namespace gr::stcdma::python {

void bind_lab(py::module& module)
{
    module.def("_lab_receivers", [](const std::string& scheme) {
        return lab::receiver_names(lab::find_scheme(scheme));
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
    module.def("_time_block_equalizer", &lab::time_block_equalizer);
    py::class_<lab::trial>(module, "_Trial")
        .def(py::init([](const link_config& config, const std::string& scheme,
                         const std::string& receiver, const std::string& channel,
                         int passes, bool deterministic_scrambler, bool capacity,
                         double channel_error, double channel_age, double doppler_hz,
                         const std::string& correlation,
                         const std::optional<waveforms::own_receiver>& own) {
            sim::channel_settings paths;
            paths.channel = channel;
            paths.doppler_hz = doppler_hz;
            paths.correlation = correlation;
            return std::make_unique<lab::trial>(
                waveforms::trial_settings{ config, scheme, receiver, passes,
                                           deterministic_scrambler, capacity,
                                           channel_error, channel_age, own },
                paths);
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
        .def(
            "run_users",
            [](lab::trial& trial, double snr_db, uint64_t seed, uint64_t first,
               uint64_t count) {
                // For each burst: its errors, and then those of each user.
                std::vector<std::vector<double>> outcomes;
                for (uint64_t burst = first; burst < first + count; burst++) {
                    auto& row = outcomes.emplace_back(1, trial.run(snr_db, seed, burst));
                    row.insert(row.end(), trial.user_errors().begin(),
                               trial.user_errors().end());
                }
                return outcomes;
            },
            py::call_guard<py::gil_scoped_release>())
        .def("user_bits", &lab::trial::user_bits)
        .def("link_snr", &lab::trial::link_snr)
        .def("branch_powers", &lab::trial::branch_powers)
        .def("bits", &lab::trial::bits)
        .def("known_channel", &lab::trial::known_channel);
}

} // namespace gr::stcdma::python
