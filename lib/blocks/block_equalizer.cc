// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/mcbs/block_detector.h"
#include <gnuradio/stcdma/block_equalizer.h>

namespace gr::stcdma {

block_equalizer::sptr
block_equalizer::make(const link_config& config, const std::string& receiver, int passes)
{
    const auto dims = waveforms::dimensions(config).for_block("block_equalizer");
    return gnuradio::make_block_sptr<receiver_choice_block<block_equalizer, unit_block>>(
        "block_equalizer", dims,
        unit_shape{ 1, waveforms::combined_items(dims), 1, dims.symbols() }, receiver,
        std::vector<receiver_option>{ passes_option(passes) },
        [=](const std::string& name) -> unit_kernel {
            return [passes = waveforms::further_passes(name, passes),
                    kernel = std::make_shared<waveforms::block_detector>(dims, name)](
                       unit_block& block, const unit& work) {
                const pmt::pmt_t gain = block.take_tag(keys().tone_gain);
                const pmt::pmt_t noise = block.tag(keys().noise_variance);
                require(pmt::is_f32vector(gain) &&
                            int(pmt::length(gain)) == block.dims().tones &&
                            pmt::is_real(noise),
                        "each burst needs the tone_gain and noise_variance tags of "
                        "alamouti_combiner");
                if (passes_option(passes).given &&
                    number(block.tag(keys().retry), "passes", passes) != passes) {
                    block.warn_once(
                        "passes has no effect inside frames: set alamouti_combiner's");
                }
                if (passes == 0) {
                    block.take_tag(keys().retry);
                }
                block.slot().passes = block.frame() ? 0 : passes;
                size_t tones = 0;
                const float variance =
                    kernel->detect(work.in[0], pmt::f32vector_elements(gain, tones),
                                   pmt::to_float(noise), block.slot(), work.out[0]);
                block.remove_powers(work.out[0], block.dims().groups);
                block.set_tag(keys().noise_variance, real(variance));
            };
        });
}

} // namespace gr::stcdma
