// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_block.h"
#include "phy/own_demodulator.h"
#include <gnuradio/stcdma/own_equalizer.h>

namespace gr::stcdma {

namespace {
//! The module's receivers go the same way as a function that calls them.
waveforms::own_receiver receiver_named(const waveforms::dimensions& dims,
                                       const std::string& name)
{
    if (const auto own = waveforms::find_own_receiver(dims.waveform->name, name)) {
        return *own;
    }
    if (!name.empty()) {
        choose("receiver", name, waveforms::receiver_names(*dims.waveform));
        dims.waveform->make_demodulator(dims, { name }); // Throws if it lacks its pilot.
    }
    return { name.empty() ? "best" : name,
             [name](received_slot& slot) {
                 return equalized_slot{ slot.equalize(name) };
             },
             {} };
}
} // namespace

own_equalizer::sptr
own_equalizer::make(const link_config& config, const std::string& receiver, int passes)
{
    const waveforms::dimensions dims(config);
    const pass_planner planner({ "iterative" }, passes);
    return gnuradio::make_block_sptr<receiver_choice_block<own_equalizer, channel_block>>(
        "own_equalizer", dims,
        unit_shape{ config.rx_antennas, dims.chips * config.oversampling, 1,
                    dims.symbols() },
        receiver, std::vector<receiver_option>{ passes_option(passes) },
        [=](const std::string& name) -> unit_kernel {
            return [planner, soundings = waveforms::raw_soundings(),
                    kernel = std::make_shared<phy::own_demodulator>(
                        dims, receiver_named(dims, name))](unit_block& block,
                                                           const unit& work) mutable {
                waveforms::slot_info& slot = block.slot();
                planner.plan(block);
                const bool sounded = read_soundings(block.tag(keys().slot),
                                                    block.shape().inputs, soundings);
                slot.soundings = sounded ? &soundings : nullptr;
                float variance[2] = {};
                const cf* const* input = kernel->prepare(work.in, slot);
                kernel->detect(input, slot, work.out[0], variance);
                block.remove_powers(work.out[0], block.dims().groups);
                block.set_tag(keys().noise_variance,
                              block.dims().streams > 1 ? pmt::init_f32vector(2, variance)
                                                       : real(variance[0]));
                if (kernel->refinable()) {
                    slot.given = kernel->fixed_channel();
                    planner.keep(block, input,
                                 *std::max_element(variance, variance + slot.streams));
                }
            };
        });
}

} // namespace gr::stcdma
