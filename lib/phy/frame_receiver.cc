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
    require_range("forgetting", options.forgetting, 0, 1);
    chain& own =
        d_chains.emplace_back(frame_profile(config), config, options.user, memory);
    set_receiver(own, options.receiver.empty() ? own.profile.waveform->receivers.front()
                                               : options.receiver);
}

void frame_receiver::set_receiver(chain& made, const std::string& name) const
{
    const waveforms::descriptor& waveform = *made.profile.waveform;
    choose("receiver", name, waveforms::receiver_names(waveform));
    const auto own = waveforms::find_own_receiver(waveform.name, name);
    made.demodulator =
        own ? std::make_unique<own_demodulator>(made.dims, *own,
                                                d_options.deterministic_scrambler)
            : waveform.make_demodulator(
                  made.dims,
                  { name, d_options.deterministic_scrambler, d_options.forgetting });
    made.own_receiver = own.has_value();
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
        (profile.rx_antennas > 0 && profile.rx_antennas != d_config.rx_antennas)) {
        return nullptr;
    }
    chain& added = d_chains.emplace_back(profile, profile.configure(d_config),
                                         d_options.user, d_memory);
    const std::string& best = waveform.receivers.front();
    try {
        set_receiver(added, d_options.receiver.empty() ? best : d_options.receiver);
    } catch (const std::invalid_argument&) {
        set_receiver(added, best);
        if (d_options.warn) {
            d_options.warn("receiver " + d_options.receiver +
                           " cannot take these frames of " + waveform.name + ": " + best +
                           " is used for them");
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
                                   double phase_diffusion,
                                   const waveforms::raw_soundings* soundings)
{
    chain& own = *d_chain;
    own.slot.index = own.decoder.slots();
    own.slot.given = nullptr;
    own.slot.sounding = &sounding;
    own.slot.soundings = soundings;
    own.slot.phase_diffusion = phase_diffusion;
    cf* symbols = own.decoder.next_symbols();
    const auto equalize = [&] {
        d_input = own.demodulator->prepare(chips, own.slot);
        own.demodulator->detect(d_input, own.slot, symbols, d_variance);
        return passes() > 0 && own.decoder.at_risk(d_variance);
    };
    bool needs_passes = equalize();
    if (phase_diffusion > 0 && needs_passes) {
        if (!own.refiner) {
            own.refiner.emplace(own.dims);
        }
        own.refiner->refine(symbols, d_variance, own.slot, phase_diffusion,
                            own.profile.sounding_interval(), chips);
        needs_passes = equalize();
    }
    own.slot.given = own.demodulator->fixed_channel();
    own.decoder.add_slot(d_variance);
    if (needs_passes) {
        own.decoder.keep_slot(d_input, own.slot, passes());
    }
    return d_symbols = symbols;
}

const cf* frame_receiver::iterate_alone()
{
    d_iterated.assign(d_symbols, d_symbols + d_chain->dims.symbols());
    float variance[] = { d_variance[0], d_variance[1] };
    for (int pass = 0; pass < passes(); pass++) {
        d_chain->demodulator->refiner()->refine(d_input, d_chain->slot, {},
                                                d_iterated.data(), variance);
    }
    return d_iterated.data();
}

std::shared_ptr<slot_snapshot> frame_receiver::snapshot(const cf* const* chips)
{
    if (!d_chain->for_snapshots) {
        d_chain->for_snapshots = std::make_shared<slot_kernels>(d_chain->dims);
    }
    waveforms::slot_info slot = d_chain->slot;
    slot.given = nullptr; // The link has no true channel.
    return std::make_shared<slot_snapshot>(d_chain->for_snapshots, chips, slot);
}

} // namespace gr::stcdma::phy
