// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"

namespace gr::stcdma::sync {

//! The chips that a waveform sends with every data code idle.
class pilot_source
{
public:
    pilot_source(const frame::frame_profile& profile, const link_config& config)
        : d_profile(profile), d_dims(profile.configure(config)), d_slot(d_dims),
          d_modulator(profile.waveform->make_modulator(d_dims)),
          d_silence(d_dims.symbols()), d_chips(2, d_dims.chips)
    {
    }

    const frame::frame_profile& profile() const { return d_profile; }

    //! A row for each transmit antenna, which lasts until the next call.
    const cf* const* chips(const frame::frame_header& header, int slot)
    {
        describe_slots(header, d_slot);
        d_slot.index = slot;
        d_modulator->modulate(d_silence.data(), d_chips.rows(), d_slot);
        return d_chips.rows();
    }

private:
    frame::frame_profile d_profile;
    waveforms::dimensions d_dims;
    waveforms::slot_info d_slot;
    std::unique_ptr<waveforms::modulator> d_modulator;
    cvec d_silence;
    planes d_chips;
};

} // namespace gr::stcdma::sync
