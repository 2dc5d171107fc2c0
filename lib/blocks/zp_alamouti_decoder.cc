// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/alamouti/single_carrier.h"
#include <gnuradio/stcdma/zp_alamouti_decoder.h>

namespace gr::stcdma {

zp_alamouti_decoder::sptr zp_alamouti_decoder::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("zp_alamouti_decoder");
    const int ports = config.rx_antennas;
    return make_kernel_block<zp_alamouti_decoder>(
        "zp_alamouti_decoder", dims,
        { ports, 2 * dims.tones, ports, 2 * dims.tones, dims.blocks / 2 },
        [](unit_block& block, const unit& work) {
            waveforms::decode_pairs(block.dims(), work.in, work.out, work.count);
        });
}

} // namespace gr::stcdma
