// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/mcbs/multicarrier.h"
#include <gnuradio/stcdma/multicarrier_modulator.h>

namespace gr::stcdma {

multicarrier_modulator::sptr multicarrier_modulator::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("multicarrier_modulator");
    const int ports = config.tx_antennas;
    return make_kernel_block<multicarrier_modulator>(
        "multicarrier_modulator", dims,
        { ports, dims.tones, ports, dims.tones + config.guard_length, dims.blocks },
        [ports, kernel = std::make_shared<waveforms::multicarrier>(config)](
            unit_block&, const unit& work) {
            for (int port = 0; port < ports; port++) {
                kernel->modulate(work.in[port], work.out[port], work.count);
            }
        });
}

} // namespace gr::stcdma
