// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_block.h"
#include "waveforms/hsdpa/stream_receiver.h"
#include <gnuradio/stcdma/mimo_chip_equalizer.h>

namespace gr::stcdma {

mimo_chip_equalizer::sptr mimo_chip_equalizer::make(const link_config& config,
                                                    const std::string& receiver,
                                                    int passes,
                                                    const std::string& scrambler)
{
    const auto dims = waveforms::dimensions(config).for_block("mimo_chip_equalizer");
    const bool deterministic = waveforms::is_deterministic(scrambler);
    return gnuradio::make_block_sptr<
        receiver_choice_block<mimo_chip_equalizer, channel_block>>(
        "mimo_chip_equalizer", dims,
        unit_shape{ config.rx_antennas, dims.chips * config.oversampling, 2,
                    config.block_length },
        receiver, std::vector<receiver_option>{ passes_option(passes) },
        [=](const std::string& name) -> unit_kernel {
            return [name = pmt::intern(name),
                    planner = pass_planner({ name, deterministic }, passes),
                    kernel = std::make_shared<waveforms::stream_receiver>(
                        dims, name, deterministic)](unit_block& block, const unit& work) {
                planner.plan(block);
                const waveforms::spatial_model& model =
                    kernel->equalize(work.in, work.out, block.slot());
                const cvec packed = model.pack();
                block.set_tag(keys().spatial_model,
                              pmt::init_c32vector(packed.size(), packed.data()));
                block.set_tag(keys().receiver, name);
                const auto sinr = [&](int stream) {
                    return stream_sinr(model, waveforms::spatial_method::scalar, stream);
                };
                planner.keep(block, work.in,
                             1 / std::min(sinr(0), sinr(block.slot().streams - 1)));
            };
        });
}

} // namespace gr::stcdma
