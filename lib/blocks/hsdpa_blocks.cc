// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "waveforms/hsdpa/stream_receiver.h"

#include <gnuradio/stcdma/mimo_chip_equalizer.h>
#include <gnuradio/stcdma/spatial_detector.h>
#include <gnuradio/stcdma/stream_precoder.h>

namespace gr::stcdma {

using namespace blocks;
using waveforms::dimensions;

namespace {
dimensions hsdpa_dimensions(const link_config& config, const char* user)
{
    return dimensions(config).expect(user, { waveforms::waveform_id::hsdpa });
}
} // namespace

stream_precoder::sptr stream_precoder::make(const link_config& config)
{
    const dimensions size = hsdpa_dimensions(config, "stream_precoder");
    return make_kernel_block<stream_precoder>(
        "stream_precoder", size, { 2, config.block_length, 2, size.chips },
        [kernel = waveforms::stream_mixer(size)](unit_block& block,
                                                 const unit& work) mutable {
            kernel.mix(work.in, work.out, block.burst());
        });
}

mimo_chip_equalizer::sptr mimo_chip_equalizer::make(const link_config& config,
                                                    const std::string& receiver,
                                                    int passes,
                                                    const std::string& scrambler)
{
    const dimensions size = hsdpa_dimensions(config, "mimo_chip_equalizer");
    const bool deterministic =
        choose("scrambler", scrambler, { "random", "deterministic" }) == 1;
    const int items = size.chips * config.oversampling;
    return make_kernel_block<mimo_chip_equalizer, channel_block>(
        "mimo_chip_equalizer", size,
        { config.rx_antennas, items, 2, config.block_length },
        [items, planner = pass_planner(receiver, passes),
         kernel =
             std::make_shared<waveforms::stream_receiver>(size, receiver, deterministic)](
            unit_block& block, const unit& work) mutable {
            planner.plan(block);
            const waveforms::spatial_model& model =
                kernel->equalize(work.in, work.out, block.burst());
            const cvec packed = model.pack();
            block.set_tag(keys().spatial_model,
                          pmt::init_c32vector(packed.size(), packed.data()));
            const auto sinr = [&](int stream) {
                return stream_sinr(model, waveforms::spatial_method::scalar, stream);
            };
            planner.keep(block, work.in, items,
                         1 / std::min(sinr(0), sinr(block.burst().streams - 1)));
        });
}

spatial_detector::sptr spatial_detector::make(const link_config& config,
                                              const std::string& receiver)
{
    const dimensions size = hsdpa_dimensions(config, "spatial_detector");
    return make_kernel_block<spatial_detector>(
        "spatial_detector", size, { 1, size.symbols(), 1, size.symbols() },
        [kernel = waveforms::spatial_separator(size, waveforms::spatial_stage(receiver))](
            unit_block& block, const unit& work) mutable {
            const pmt::pmt_t model = block.take_tag(keys().spatial_model);
            require(pmt::is_c32vector(model),
                    "each burst needs the spatial_model tag of mimo_chip_equalizer");
            size_t count = 0;
            const cf* values = pmt::c32vector_elements(model, count);
            float variance[2];
            std::copy_n(work.in[0], block.size().symbols(), work.out[0]);
            kernel.separate(work.out[0], waveforms::spatial_model::unpack(values, count),
                            block.burst(), variance);
            block.set_tag(keys().noise_variance, pmt::init_f32vector(2, variance));
        });
}

} // namespace gr::stcdma
