// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/mcbs/multicarrier.h"
#include <gnuradio/stcdma/tone_alamouti_encoder.h>

namespace gr::stcdma {

tone_alamouti_encoder::sptr tone_alamouti_encoder::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("tone_alamouti_encoder");
    const int items = 2 * config.spreading_factor * dims.tones;
    return make_kernel_block<tone_alamouti_encoder>(
        "tone_alamouti_encoder", dims, { 1, items, config.tx_antennas, items },
        [](unit_block& block, const unit& work) {
            waveforms::tone_alamouti_encode(work.in[0], work.out, block.dims());
        });
}

} // namespace gr::stcdma
