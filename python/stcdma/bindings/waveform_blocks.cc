// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

namespace gr::stcdma::python {

void bind_waveform_blocks(py::module& module)
{
    block_class<block_spreader>(module, "block_spreader", help("block_spreader"))
        .def(py::init(&block_spreader::make), py::arg("config") = link_config());

    block_class<block_despreader>(module, "block_despreader", help("block_despreader"))
        .def(py::init(&block_despreader::make), py::arg("config") = link_config());

    block_class<spreader>(module, "spreader", help("spreader"))
        .def(py::init(&spreader::make), py::arg("config") = link_config::preset("ds"));

    block_class<despreader>(module, "despreader", help("despreader"))
        .def(py::init(&despreader::make), py::arg("config") = link_config::preset("ds"));

    block_class<zp_alamouti_encoder>(module, "zp_alamouti_encoder",
                                     help("zp_alamouti_encoder"))
        .def(py::init(&zp_alamouti_encoder::make), py::arg("config") = link_config());

    block_class<zp_alamouti_decoder>(module, "zp_alamouti_decoder",
                                     help("zp_alamouti_decoder"))
        .def(py::init(&zp_alamouti_decoder::make), py::arg("config") = link_config());

    channel_class<per_tone_equalizer, receiver_choice>(module, "per_tone_equalizer",
                                                       help("per_tone_equalizer"))
        .def(py::init(&per_tone_equalizer::make), py::arg("config") = link_config(),
             py::arg("receiver") = "iterative", py::arg("passes") = 4,
             py::arg("user") = -1);

    channel_class<chip_equalizer, receiver_choice>(module, "chip_equalizer",
                                                   help("chip_equalizer"))
        .def(py::init(&chip_equalizer::make),
             py::arg("config") = link_config::preset("ds"),
             py::arg("receiver") = "iterative", py::arg("passes") = 4,
             py::arg("detect_codes") = false, py::arg("forgetting") = 0.0);

    block_class<linear_precoder>(module, "linear_precoder", help("linear_precoder"))
        .def(py::init(&linear_precoder::make),
             py::arg("config") = link_config::preset("mcbs"));

    block_class<tone_alamouti_encoder>(module, "tone_alamouti_encoder",
                                       help("tone_alamouti_encoder"))
        .def(py::init(&tone_alamouti_encoder::make),
             py::arg("config") = link_config::preset("mcbs"));

    block_class<multicarrier_modulator>(module, "multicarrier_modulator",
                                        help("multicarrier_modulator"))
        .def(py::init(&multicarrier_modulator::make),
             py::arg("config") = link_config::preset("mcbs"));

    block_class<multicarrier_demodulator>(module, "multicarrier_demodulator",
                                          help("multicarrier_demodulator"))
        .def(py::init(&multicarrier_demodulator::make),
             py::arg("config") = link_config::preset("mcbs"));

    channel_class<alamouti_combiner>(module, "alamouti_combiner",
                                     help("alamouti_combiner"))
        .def(py::init(&alamouti_combiner::make),
             py::arg("config") = link_config::preset("mcbs"), py::arg("passes") = 4);

    block_class<block_equalizer, receiver_choice>(module, "block_equalizer",
                                                  help("block_equalizer"))
        .def(py::init(&block_equalizer::make),
             py::arg("config") = link_config::preset("mcbs"),
             py::arg("receiver") = "iterative", py::arg("passes") = 4);

    channel_class<jtrd_precoder>(module, "jtrd_precoder", help("jtrd_precoder"))
        .def(py::init(&jtrd_precoder::make),
             py::arg("config") = link_config::preset("jtrd"));

    block_class<jtrd_aligner>(module, "jtrd_aligner", help("jtrd_aligner"))
        .def(py::init(&jtrd_aligner::make),
             py::arg("config") = link_config::preset("jtrd"));

    block_class<jtrd_decoder>(module, "jtrd_decoder", help("jtrd_decoder"))
        .def(py::init(&jtrd_decoder::make),
             py::arg("config") = link_config::preset("jtrd"));

    block_class<stream_precoder>(module, "stream_precoder", help("stream_precoder"))
        .def(py::init(&stream_precoder::make),
             py::arg("config") = link_config::preset("hsdpa"));

    channel_class<mimo_chip_equalizer, receiver_choice>(module, "mimo_chip_equalizer",
                                                        help("mimo_chip_equalizer"))
        .def(py::init(&mimo_chip_equalizer::make),
             py::arg("config") = link_config::preset("hsdpa"),
             py::arg("receiver") = "iterative", py::arg("passes") = 4,
             py::arg("scrambler") = "random");

    block_class<spatial_detector, receiver_choice>(module, "spatial_detector",
                                                   help("spatial_detector"))
        .def(py::init(&spatial_detector::make),
             py::arg("config") = link_config::preset("hsdpa"),
             py::arg("receiver") = "iterative");
}

} // namespace gr::stcdma::python
