// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_block.h"
#include "waveforms/jtrd/block_code.h"
#include <gnuradio/stcdma/jtrd_precoder.h>

namespace gr::stcdma {

jtrd_precoder::sptr jtrd_precoder::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("jtrd_precoder");
    return make_kernel_block<jtrd_precoder, channel_block>(
        "jtrd_precoder", dims, { 1, dims.spread_chips(), config.tx_antennas, dims.chips },
        [config, kernel = std::make_shared<waveforms::jtrd_encoder>(dims),
         tagged = dsp::channel_estimate()](unit_block& block, const unit& work) mutable {
            // The weights hold for a whole frame, or on a plain stream for a slot.
            if (work.index == 0 || !block.frame()) {
                const bool in_tag =
                    read_channel(block.tag(keys().frame), config.rx_antennas,
                                 config.tx_antennas, tagged) &&
                    tagged.tap_count <= block.dims().taps;
                kernel->precode_for(in_tag ? &tagged : block.slot().given, block.slot());
                if (!in_tag && block.slot().given == nullptr && !block.frame()) {
                    block.warn_once("there is no channel to precode for, so jtrd_decoder "
                                    "will not get the symbols: connect the channel port, "
                                    "or call set_channel()");
                }
            }
            kernel->encode(work.in[0], work.out);
        });
}

} // namespace gr::stcdma
