// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include <gnuradio/stcdma/block_spreader.h>

namespace gr::stcdma {

block_spreader::sptr block_spreader::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("block_spreader");
    const int ports = dims.spread_per_antenna ? config.tx_antennas : 1;
    return make_kernel_block<block_spreader>(
        "block_spreader", dims,
        { ports, dims.spreading.group_symbols(), ports, dims.spreading.group_chips() },
        [ports, kernel = dsp::spreading(dims.spreading)](unit_block& block,
                                                         const unit& work) mutable {
            for (int port = 0; port < ports; port++) {
                // Where it comes after the space-time code, the precoder has set the
                // powers.
                const cf* symbols = block.dims().spread_per_antenna
                                        ? work.in[port]
                                        : block.with_powers(work.in[port], work.count);
                kernel.spread(symbols, work.out[port], work.index, work.count);
            }
        });
}

} // namespace gr::stcdma
