// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/hsdpa/stream_receiver.h"
#include <gnuradio/stcdma/spatial_detector.h>

namespace gr::stcdma {

spatial_detector::sptr spatial_detector::make(const link_config& config,
                                              const std::string& receiver)
{
    const auto dims = waveforms::dimensions(config).for_block("spatial_detector");
    const auto unused_yet = std::make_shared<bool>(true);
    return gnuradio::make_block_sptr<receiver_choice_block<spatial_detector, unit_block>>(
        "spatial_detector", dims, unit_shape{ 1, dims.symbols(), 1, dims.symbols() },
        receiver, std::vector<receiver_option>{},
        [=](const std::string& name) -> unit_kernel {
            return [name, first = std::exchange(*unused_yet, false),
                    kernel = waveforms::spatial_separator(
                        dims, waveforms::spatial_stage(name))](unit_block& block,
                                                               const unit& work) mutable {
                const pmt::pmt_t model = block.take_tag(keys().spatial_model);
                require(pmt::is_c32vector(model),
                        "each burst needs the spatial_model tag of mimo_chip_equalizer");
                // Only at the start: a change reaches the two blocks at different bursts.
                const pmt::pmt_t before = block.take_tag(keys().receiver);
                if (std::exchange(first, false) && pmt::is_symbol(before) &&
                    before != pmt::intern(name)) {
                    block.warn_once(
                        "receiver is " + name + ", but mimo_chip_equalizer's is " +
                        pmt::symbol_to_string(before) + ": give both the same");
                }
                size_t count = 0;
                const cf* values = pmt::c32vector_elements(model, count);
                float variance[2];
                std::copy_n(work.in[0], block.dims().symbols(), work.out[0]);
                kernel.separate(work.out[0],
                                waveforms::spatial_model::unpack(values, count),
                                block.slot(), variance);
                block.remove_powers(work.out[0], block.dims().groups);
                block.set_tag(keys().noise_variance, pmt::init_f32vector(2, variance));
            };
        });
}

} // namespace gr::stcdma
