// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame_receiver.h"

namespace gr::stcdma::phy {

using namespace frame;

frame_receiver::chain::chain(const frame_profile& profile,
                             const link_config& config,
                             int user,
                             soft_memory* memory)
    : profile(profile), dims(config), slot(dims), decoder(dims, user, memory)
{
}

frame_receiver::frame_receiver(const link_config& config,
                               const receiver_options& options,
                               soft_memory* memory)
    : d_config(config), d_options(options), d_memory(memory)
{
    require_range("passes", options.passes, 0, waveforms::max_passes);
    chain& own =
        d_chains.emplace_back(frame_profile(config), config, options.user, memory);
    const waveforms::descriptor& waveform = *own.profile.waveform;
    const std::string& name =
        options.receiver.empty() ? waveform.receivers.front() : options.receiver;
    choose("receiver", name, waveform.receivers);
    own.demodulator = waveform.make_demodulator(own.dims, { name });
}

frame_receiver::chain* frame_receiver::chain_for(const frame_profile& profile)
{
    for (chain& known : d_chains) {
        if (known.profile == profile) {
            return &known;
        }
    }
    const waveforms::descriptor& waveform = *profile.waveform;
    if ((!d_options.any_waveform && waveform.name != d_config.waveform) ||
        (waveform.link_rx_antennas != 0 &&
         waveform.link_rx_antennas != d_config.rx_antennas)) {
        return nullptr;
    }
    chain& added = d_chains.emplace_back(profile, profile.configure(d_config),
                                         d_options.user, d_memory);
    const auto& names = waveform.receivers;
    if (std::count(names.begin(), names.end(), d_options.receiver) > 0) {
        try {
            added.demodulator =
                waveform.make_demodulator(added.dims, { d_options.receiver });
        } catch (const std::invalid_argument&) {
            // This waveform has a receiver of that name, but not for these dimensions.
        }
    }
    if (!added.demodulator) {
        added.demodulator = waveform.make_demodulator(added.dims, { names.front() });
        if (!d_options.receiver.empty() && d_options.warn) {
            d_options.warn("receiver " + d_options.receiver +
                           " cannot take these frames of " + waveform.name + ": " +
                           names.front() + " is used for them");
        }
    }
    return &added;
}

bool frame_receiver::begin(const frame_header& header)
{
    d_chain = !d_options.wanted || d_options.wanted(header) ? chain_for(header.profile)
                                                            : nullptr;
    if (d_chain == nullptr) {
        return false;
    }
    describe_slots(header, d_chain->slot);
    plan_first_pass(header, d_options.user, passes(), d_chain->slot);
    d_chain->decoder.begin(header);
    return true;
}

const cf* frame_receiver::add_slot(cf* const* chips,
                                   const dsp::channel_estimate& sounding,
                                   double phase_diffusion)
{
    chain& own = *d_chain;
    own.slot.index = own.decoder.slots();
    own.slot.sounding = &sounding;
    const cf* const* input = own.demodulator->prepare(chips, own.slot);
    cf* symbols = own.decoder.next_symbols();
    float variance[2] = {};
    own.demodulator->detect(input, own.slot, symbols, variance);
    if (phase_diffusion > 0 && passes() > 0 && own.decoder.at_risk(variance)) {
        if (!own.refiner) {
            own.refiner.emplace(own.dims);
        }
        own.refiner->refine(symbols, variance, own.slot, phase_diffusion,
                            own.profile.sounding_interval(), chips);
        input = own.demodulator->prepare(chips, own.slot);
        own.demodulator->detect(input, own.slot, symbols, variance);
    }
    own.decoder.add_slot(variance);
    if (passes() > 0 && own.decoder.at_risk(variance)) {
        own.decoder.keep_slot(input, own.slot, passes());
    }
    return symbols;
}

} // namespace gr::stcdma::phy
