// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/mcbs/multicarrier.h"
#include <gnuradio/stcdma/linear_precoder.h>

namespace gr::stcdma {

linear_precoder::sptr linear_precoder::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("linear_precoder");
    return make_kernel_block<linear_precoder>(
        "linear_precoder", dims, { 1, dims.symbols(), 1, dims.blocks * dims.tones },
        [kernel = std::make_shared<waveforms::slot_precoder>(dims)](unit_block& block,
                                                                    const unit& work) {
            kernel->apply(block.with_powers(work.in[0], block.dims().groups), work.out[0],
                          work.index);
        });
}

} // namespace gr::stcdma
