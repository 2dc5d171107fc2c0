// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/transmitter.h"

#include "dsp/pulse.h"

namespace gr::stcdma::phy {

using namespace frame;

transmitter::chain::chain(const frame_profile& profile,
                          const link_config& config,
                          int lead_in)
    : profile(profile), dims(config), slot(dims),
      modulator(profile.waveform->make_modulator(dims)),
      assembler(profile, config.cell, lead_in),
      slot_chips(profile.sounding.antennas, profile.slot_chips),
      frame_chips(profile.tx_antennas, frame_assembler::max_chips(profile, lead_in))
{
}

transmitter::transmitter(const link_config& config, int lead_in)
    : d_config(config), d_lead_in(lead_in), d_encoder(config.cell)
{
    require_range("lead_in", lead_in, 0, max_lead_in);
    d_chains.emplace_back(frame_profile(config), config, lead_in);
}

void transmitter::begin(const outgoing_frame& frame)
{
    d_header = frame.header;
    const frame_profile& profile = d_header.profile;
    const auto known =
        std::find_if(d_chains.begin(), d_chains.end(),
                     [&](const chain& one) { return one.profile == profile; });
    d_chain =
        known != d_chains.end()
            ? &*known
            : &d_chains.emplace_back(profile, profile.configure(d_config), d_lead_in);
    describe_slots(d_header, d_chain->slot);
    d_channel = frame.channel;
    d_chain->slot.given = d_channel.taps.empty() ? nullptr : &d_channel;
    d_max_samples = dsp::samples_per_chip *
                    frame_assembler::max_chips(profile, d_lead_in, d_header.blocks());
    d_encoder.encode(d_header, frame.packets);
}

planes transmitter::whole_frame(const outgoing_frame& frame)
{
    begin(frame);
    planes samples(frame.header.profile.tx_antennas,
                   dsp::samples_per_chip * (d_lead_in + frame.header.chips()));
    for (int slot = 0, done = 0; slot < frame.header.slots; slot++) {
        cf* rows[max_link_antennas] = {};
        std::transform(samples.rows(), samples.rows() + samples.count(), rows,
                       [=](cf* row) { return row + done; });
        done += write_slot(slot, rows);
    }
    return samples;
}

int transmitter::write_slot(int index, cf* const* antennas)
{
    chain& own = *d_chain;
    own.slot.index = index;
    own.modulator->modulate(d_encoder.slot(index), own.slot_chips.rows(), own.slot);
    const int chips = own.assembler.add_slot(d_header, index, own.slot_chips.rows(),
                                             own.frame_chips.rows());
    for (int antenna = 0; antenna < own.profile.tx_antennas; antenna++) {
        d_interpolators[antenna].interpolate(own.frame_chips[antenna], antennas[antenna],
                                             chips);
    }
    return dsp::samples_per_chip * chips;
}

} // namespace gr::stcdma::phy
