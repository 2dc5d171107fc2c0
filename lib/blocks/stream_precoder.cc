// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/hsdpa/stream_mixer.h"
#include <gnuradio/stcdma/stream_precoder.h>

namespace gr::stcdma {

stream_precoder::sptr stream_precoder::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("stream_precoder");
    return make_kernel_block<stream_precoder>(
        "stream_precoder", dims, { 2, config.block_length, 2, dims.chips },
        [kernel = waveforms::stream_mixer(dims)](unit_block& block,
                                                 const unit& work) mutable {
            kernel.mix(work.in, work.out, block.slot());
        });
}

} // namespace gr::stcdma
