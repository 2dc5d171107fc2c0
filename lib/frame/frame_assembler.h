// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header_modem.h"
#include "frame/training.h"

namespace gr::stcdma::frame {

constexpr int max_lead_in = 100000; //!< Chips.

//! Puts the preamble, header, soundings and tail around the slots of a frame.
class frame_assembler
{
public:
    //! For frames of one profile, each after `lead_in` chips of silence.
    frame_assembler(const frame_profile& profile, int cell, int lead_in);

    //! The most that add_slot() writes to each antenna, with a header of this many
    //! blocks.
    static int max_chips(const frame_profile& profile,
                         int lead_in,
                         int header_blocks = max_header_blocks)
    {
        return lead_in + frame_header::overhead_chips(profile, header_blocks) +
               profile.sounding_interval();
    }

    //! Takes profile.slot_chips from each row of `slot`, and writes them with all that
    //! precedes or follows them. Returns the chips written to each antenna.
    int add_slot(const frame_header& header,
                 int index,
                 const cf* const* slot,
                 cf* const* antennas);

private:
    preamble_sequence d_preamble;
    sounding_sequences d_header_soundings, d_slot_soundings;
    header_modem d_modem;
    int d_lead_in;
    cvec d_unsent; // What the last sounded antenna would send, if there is none.
    int d_next_sounding = 0;
};

//! The mean power over a frame's samples, summed over the antennas.
double frame_power(const frame_header& header);

//! The same over its slots alone.
double slot_power(const frame_header& header);

//! The energy of one data symbol, summed over the antennas: that power times chips.
double symbol_energy(const frame_header& header);

} // namespace gr::stcdma::frame
