// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

namespace gr::stcdma::python {

void bind_waveform_blocks(py::module& module)
{
    block_class<block_spreader>(
        module, "block_spreader",
        "Spreads blocks of symbols with scrambled Walsh-Hadamard codes.\n"
        "\n"
        "For scbt it adds the pilot on code 0. For mcbs it spreads the tones of\n"
        "every code, on each antenna.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&block_spreader::make), py::arg("config") = link_config());

    block_class<block_despreader>(module, "block_despreader",
                                  "Undoes block_spreader, for all codes at once.\n"
                                  "\n"
                                  "config: The link_config, which holds the dimensions.")
        .def(py::init(&block_despreader::make), py::arg("config") = link_config());

    block_class<spreader>(
        module, "spreader",
        "Direct-sequence spreading with scrambled Walsh-Hadamard codes.\n"
        "\n"
        "It adds the pilot on code 0, except for hsdpa, whose codes are those of\n"
        "UMTS and whose pilots join in stream_precoder.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&spreader::make), py::arg("config") = link_config::preset("ds"));

    block_class<despreader>(
        module, "despreader",
        "Undoes spreader, for all codes at once.\n"
        "\n"
        "For jtrd with a pilot, it also scales each burst by the pilot and tags\n"
        "its noise variance.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&despreader::make), py::arg("config") = link_config::preset("ds"));

    block_class<zp_alamouti_encoder>(
        module, "zp_alamouti_encoder",
        "Time-reversal Alamouti coding of pairs of blocks, with zero padding.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&zp_alamouti_encoder::make), py::arg("config") = link_config());

    block_class<zp_alamouti_decoder>(
        module, "zp_alamouti_decoder",
        "Conjugates and reverses the second block of each received pair.\n"
        "\n"
        "It needs no channel knowledge. The equalizer that follows separates the\n"
        "two blocks.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&zp_alamouti_decoder::make), py::arg("config") = link_config());

    channel_class<per_tone_equalizer>(
        module, "per_tone_equalizer",
        "The frequency-domain equalizer of scbt.\n"
        "\n"
        "pilot-mmse estimates taps on the pilot, and iterative goes on to cancel\n"
        "soft symbols. training is the least squares of Petré et al. 2002, (19).\n"
        "zf and mmse are known-channel receivers; inside a frame they use its\n"
        "soundings until a channel is given.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "receiver: iterative, pilot-mmse, training, mmse or zf.\n"
        "passes: Passes of the iterative receiver after its first, 0 to 16.\n"
        "user: From 0, or -1 for all. In a frame that is well received, other\n"
        "    users' codes may then be left out, which saves time. Give\n"
        "    packet_decoder the same.")
        .def(py::init(&per_tone_equalizer::make), py::arg("config") = link_config(),
             py::arg("receiver") = "iterative", py::arg("passes") = 4,
             py::arg("user") = -1);

    channel_class<chip_equalizer>(
        module, "chip_equalizer",
        "The space-time chip equalizer of ds.\n"
        "\n"
        "training (36) and semiblind (41) are those of Leus et al. 2004, and rls\n"
        "is training that follows a moving channel. pilot-mmse and iterative work\n"
        "per tone from estimated taps. zf and mmse are known-channel receivers;\n"
        "inside a frame they use its soundings until a channel is given.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "receiver: iterative, pilot-mmse, training, semiblind, rls, mmse or zf.\n"
        "passes: Passes of the iterative receiver after its first, 0 to 16.\n"
        "detect_codes: Whether semiblind finds the active codes by their energy,\n"
        "    not from the configuration or header.\n"
        "forgetting: rls's forgetting factor per pilot symbol. 0 picks it from\n"
        "    the number of weights.")
        .def(py::init(&chip_equalizer::make),
             py::arg("config") = link_config::preset("ds"),
             py::arg("receiver") = "iterative", py::arg("passes") = 4,
             py::arg("detect_codes") = false, py::arg("forgetting") = 0.0);

    block_class<linear_precoder>(
        module, "linear_precoder",
        "Spreads each block of symbols over the tones, and adds the pilot.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&linear_precoder::make),
             py::arg("config") = link_config::preset("mcbs"));

    block_class<tone_alamouti_encoder>(
        module, "tone_alamouti_encoder",
        "Alamouti coding of each tone.\n"
        "\n"
        "A single antenna sends what the first of two would.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&tone_alamouti_encoder::make),
             py::arg("config") = link_config::preset("mcbs"));

    block_class<multicarrier_modulator>(
        module, "multicarrier_modulator",
        "A unitary inverse FFT, with a cyclic prefix or zero padding.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&multicarrier_modulator::make),
             py::arg("config") = link_config::preset("mcbs"));

    block_class<multicarrier_demodulator>(
        module, "multicarrier_demodulator",
        "Drops the prefix or folds the padding, and applies a unitary FFT.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&multicarrier_demodulator::make),
             py::arg("config") = link_config::preset("mcbs"));

    channel_class<alamouti_combiner>(
        module, "alamouti_combiner",
        "Combines the antennas and time slots of mcbs on each tone.\n"
        "\n"
        "The channel comes from the pilot, unless one is given.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "passes: Further passes that packet_decoder may run after a failed CRC, 0\n"
        "    to 16.")
        .def(py::init(&alamouti_combiner::make),
             py::arg("config") = link_config::preset("mcbs"), py::arg("passes") = 4);

    block_class<block_equalizer>(
        module, "block_equalizer",
        "Equalizes and decodes the precoded blocks of mcbs.\n"
        "\n"
        "The receivers are those of Petré et al. 2004, and iterative. ml is\n"
        "exact, and takes blocks of up to 32 bits.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "receiver: iterative, ml, or zf- or mmse- with ptle, ble or bdfe.\n"
        "passes: Passes of the iterative receiver after its first, 0 to 16.")
        .def(py::init(&block_equalizer::make),
             py::arg("config") = link_config::preset("mcbs"),
             py::arg("receiver") = "iterative", py::arg("passes") = 4);

    channel_class<jtrd_precoder>(
        module, "jtrd_precoder",
        "Space-time block coding with MMSE pre-equalization (Tomeba et al. 2007).\n"
        "\n"
        "A new channel takes effect at the next frame, or on a plain stream at\n"
        "the next burst. One that packet_framer put in the frame's tag comes\n"
        "first. With none, it sends the plain block code.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&jtrd_precoder::make),
             py::arg("config") = link_config::preset("jtrd"));

    block_class<jtrd_aligner>(
        module, "jtrd_aligner",
        "Removes the common phase and delay that the precoded pilot shows.\n"
        "\n"
        "Between radios that share no clock, either would become cross-talk in\n"
        "jtrd_decoder.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&jtrd_aligner::make),
             py::arg("config") = link_config::preset("jtrd"));

    block_class<jtrd_decoder>(
        module, "jtrd_decoder",
        "Time-domain STBC-JTRD decoding, with no channel knowledge.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&jtrd_decoder::make),
             py::arg("config") = link_config::preset("jtrd"));

    block_class<stream_precoder>(
        module, "stream_precoder",
        "Weighs hsdpa's streams onto the antennas, and adds each antenna's pilot.\n"
        "\n"
        "config: The link_config, which holds the dimensions.")
        .def(py::init(&stream_precoder::make),
             py::arg("config") = link_config::preset("hsdpa"));

    channel_class<mimo_chip_equalizer>(
        module, "mimo_chip_equalizer",
        "The LMMSE chip equalizer of hsdpa (Shenoy et al. 2008).\n"
        "\n"
        "sic and iterative also cancel one stream from the other here. The\n"
        "channel is the given one, or else that of the frame's soundings.\n"
        "\n"
        "config: The link_config, which holds the dimensions.\n"
        "receiver: iterative, lmmse, spatial-mmse, sic or ml. Give\n"
        "    spatial_detector the same.\n"
        "passes: Passes of the iterative receiver after its first, 0 to 16.\n"
        "scrambler: How the scrambler is treated: random or deterministic.")
        .def(py::init(&mimo_chip_equalizer::make),
             py::arg("config") = link_config::preset("hsdpa"),
             py::arg("receiver") = "iterative", py::arg("passes") = 4,
             py::arg("scrambler") = "random");

    block_class<spatial_detector>(module, "spatial_detector",
                                  "Separates the two streams' symbols on each code.\n"
                                  "\n"
                                  "config: The link_config, which holds the dimensions.\n"
                                  "receiver: As given to mimo_chip_equalizer.")
        .def(py::init(&spatial_detector::make),
             py::arg("config") = link_config::preset("hsdpa"),
             py::arg("receiver") = "iterative");
}

} // namespace gr::stcdma::python
