// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/alamouti/single_carrier.h"
#include <gnuradio/stcdma/zp_alamouti_encoder.h>

namespace gr::stcdma {

zp_alamouti_encoder::sptr zp_alamouti_encoder::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("zp_alamouti_encoder");
    return make_kernel_block<zp_alamouti_encoder>(
        "zp_alamouti_encoder", dims,
        { 1, 2 * config.block_length, config.tx_antennas, 2 * dims.tones,
          dims.blocks / 2 },
        [](unit_block& block, const unit& work) {
            waveforms::encode_pairs(block.dims(), work.in[0], work.out, work.count);
        });
}

} // namespace gr::stcdma
