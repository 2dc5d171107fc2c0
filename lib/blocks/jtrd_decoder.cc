// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/jtrd/block_code.h"
#include <gnuradio/stcdma/jtrd_decoder.h>

namespace gr::stcdma {

jtrd_decoder::sptr jtrd_decoder::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("jtrd_decoder");
    const int words = config.burst_length;
    return make_kernel_block<jtrd_decoder>(
        "jtrd_decoder", dims,
        { config.rx_antennas, dims.chips / words, 1, dims.spread_chips() / words, words },
        [kernel = waveforms::jtrd_combiner(config.rx_antennas, config.block_length,
                                           config.guard_length)](
            unit_block&, const unit& work) mutable {
            kernel.decode(work.in, work.out[0], work.count);
        });
}

} // namespace gr::stcdma
