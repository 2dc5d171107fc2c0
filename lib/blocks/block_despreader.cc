// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include <gnuradio/stcdma/block_despreader.h>

namespace gr::stcdma {

block_despreader::sptr block_despreader::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("block_despreader");
    const int ports = dims.spread_per_antenna ? config.rx_antennas : 1;
    return make_kernel_block<block_despreader>(
        "block_despreader", dims,
        { ports, dims.spreading.group_chips(), ports, dims.spreading.group_symbols() },
        [ports, kernel = dsp::spreading(dims.spreading)](unit_block& block,
                                                         const unit& work) mutable {
            for (int port = 0; port < ports; port++) {
                kernel.despread(work.in[port], work.out[port], work.index, work.count);
            }
            if (!block.dims().spread_per_antenna) {
                block.remove_powers(work.out[0], work.count);
            }
        });
}

} // namespace gr::stcdma
