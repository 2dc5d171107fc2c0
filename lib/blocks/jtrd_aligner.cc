// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/jtrd/aligner.h"
#include <gnuradio/stcdma/jtrd_aligner.h>

namespace gr::stcdma {

jtrd_aligner::sptr jtrd_aligner::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("jtrd_aligner");
    return make_kernel_block<jtrd_aligner>(
        "jtrd_aligner", dims,
        { config.rx_antennas, dims.chips, config.rx_antennas, dims.chips },
        [kernel = std::make_shared<waveforms::pilot_aligner>(dims)](unit_block& block,
                                                                    const unit& work) {
            kernel->align(work.in, work.out, block.slot(), block.frame().has_value());
        });
}

} // namespace gr::stcdma
