// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_block.h"
#include "waveforms/alamouti/soft_detector.h"
#include <gnuradio/stcdma/alamouti_combiner.h>

namespace gr::stcdma {

alamouti_combiner::sptr alamouti_combiner::make(const link_config& config, int passes)
{
    const auto dims = waveforms::dimensions(config).for_block("alamouti_combiner");
    return make_kernel_block<alamouti_combiner, channel_block>(
        "alamouti_combiner", dims,
        { config.rx_antennas, dims.equalizer_items(), 1,
          waveforms::combined_items(dims) },
        [passes, planner = pass_planner({ "iterative" }, passes),
         kernel = std::make_shared<waveforms::soft_detector>(dims)](unit_block& block,
                                                                    const unit& work) {
            require(
                block.dims().config.pilot || block.slot().given != nullptr,
                "with no pilot the combiner needs a known channel: call set_channel()");
            if (passes_option(passes).given && !block.frame()) {
                block.warn_once(
                    "passes has no effect without frames: set block_equalizer's");
            }
            kernel->combine(work.in, block.slot());
            planner.keep(block, work.in, kernel->linear_variance());
            std::copy(kernel->combined().begin(), kernel->combined().end(), work.out[0]);
            block.set_tag(keys().tone_gain,
                          pmt::init_f32vector(block.dims().tones, kernel->gain()));
            block.set_tag(keys().noise_variance, real(kernel->noise()));
        });
}

} // namespace gr::stcdma
