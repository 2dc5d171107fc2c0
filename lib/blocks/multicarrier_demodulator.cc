// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/mcbs/multicarrier.h"
#include <gnuradio/stcdma/multicarrier_demodulator.h>

namespace gr::stcdma {

multicarrier_demodulator::sptr multicarrier_demodulator::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("multicarrier_demodulator");
    const int ports = config.rx_antennas;
    return make_kernel_block<multicarrier_demodulator>(
        "multicarrier_demodulator", dims,
        { ports, dims.tones + config.guard_length, ports, dims.tones, dims.blocks },
        [ports, kernel = std::make_shared<waveforms::multicarrier>(config)](
            unit_block&, const unit& work) {
            for (int port = 0; port < ports; port++) {
                kernel->demodulate(work.in[port], work.out[port], work.count);
            }
        });
}

} // namespace gr::stcdma
