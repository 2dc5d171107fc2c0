// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receiver.h"

#include <utility>

namespace gr::stcdma::phy {

using namespace frame;

receiver::chain::chain(const frame_profile& profile,
                       const link_config& config,
                       int user,
                       soft_memory& memory)
    : profile(profile), dims(config), slot(dims), decoder(dims, user, &memory)
{
}

receiver::receiver(const link_config& config, const receiver_options& options)
    : d_config(config), d_options(options), d_synchronizer(config, options.suppression),
      d_chips(config.rx_antennas, d_synchronizer.max_slot_chips())
{
    require_range("passes", options.passes, 0, waveforms::max_passes);
    chain& own =
        d_chains.emplace_back(frame_profile(config), config, options.user, d_memory);
    const waveforms::descriptor& waveform = *own.profile.waveform;
    const std::string& name =
        options.receiver.empty() ? waveform.receivers.front() : options.receiver;
    choose("receiver", name, waveform.receivers);
    own.demodulator = waveform.make_demodulator(own.dims, { name });
}

receiver::chain* receiver::chain_for(const frame_profile& profile)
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
            // It shares the name, but cannot work at these dimensions.
        }
    }
    if (!added.demodulator) {
        added.demodulator = waveform.make_demodulator(added.dims, { names.front() });
    }
    return &added;
}

receiver::event receiver::step()
{
    if (std::exchange(d_frame_complete, false)) {
        d_chain->decoder.decode(d_chain->demodulator.get());
        return event::decoded;
    }
    using found = sync::synchronizer::event;
    const found happened = d_synchronizer.step(d_chips.rows());
    if (happened != found::slot) {
        return happened == found::dropped ? event::dropped : event::needs_samples;
    }
    if (d_synchronizer.slot_index() == 0) {
        const frame_header& header = d_synchronizer.header();
        const bool wanted = !d_options.wanted || d_options.wanted(header);
        d_chain = wanted ? chain_for(header.profile) : nullptr;
    }
    d_slot_symbols = nullptr;
    if (d_chain != nullptr) {
        equalize_slot();
    }
    return event::slot;
}

void receiver::equalize_slot()
{
    chain& own = *d_chain;
    const int passes = own.demodulator->refiner() != nullptr ? d_options.passes : 0;
    own.slot.index = d_synchronizer.slot_index();
    if (own.slot.index == 0) {
        const frame_header& header = d_synchronizer.header();
        describe_slots(header, own.slot);
        plan_first_pass(header, d_options.user, passes, own.slot);
        own.decoder.begin(header);
    }
    own.slot.sounding = &d_synchronizer.tracker().mean_channel();
    const cf* const* input = own.demodulator->prepare(d_chips.rows(), own.slot);
    cf* symbols = own.decoder.next_symbols();
    float variance[2] = {};
    own.demodulator->detect(input, own.slot, symbols, variance);
    const double diffusion = d_synchronizer.tracker().phase_diffusion();
    if (diffusion > 0 && passes > 0 && own.decoder.at_risk(variance)) {
        if (!own.refiner) {
            own.refiner.emplace(own.dims);
        }
        own.refiner->refine(symbols, variance, own.slot, diffusion,
                            own.profile.sounding_interval(), d_chips.rows());
        input = own.demodulator->prepare(d_chips.rows(), own.slot);
        own.demodulator->detect(input, own.slot, symbols, variance);
    }
    d_slot_symbols = symbols;
    d_frame_complete = own.decoder.add_slot(variance);
    if (passes > 0 && own.decoder.at_risk(variance)) {
        own.decoder.keep_slot(input, own.slot, passes);
    }
}

} // namespace gr::stcdma::phy
