// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/header_modem.h"
#include "link/training.h"

namespace gr::stcdma::link {

//! Puts the preamble, header, soundings and tail around the slots of a frame.
class frame_assembler
{
public:
    //! `lead_in` chips of silence come before each frame.
    frame_assembler(int cell, int lead_in)
        : d_training(cell), d_modem(cell, 1), d_lead_in(lead_in)
    {
    }

    //! The most that add_slot() writes to each antenna, apart from the lead-in.
    static int max_chips(waveform_id waveform);

    //! Writes a slot with all that precedes or follows it. Returns the chips written to
    //! each antenna.
    int add_slot(const frame_header& header,
                 int index,
                 const cf* const* slot,
                 cf* const* antennas);

private:
    training d_training;
    header_modem d_modem;
    int d_lead_in;
};

//! The RMS of each antenna at full load, five standard deviations of I or Q under the
//! peak.
constexpr float tx_amplitude = 0.2F;
constexpr float tx_peak = 0.6999999F;

//! The mean power over a frame's samples, summed over both antennas.
double frame_power(const frame_header& header);

//! Root-raised-cosine interpolation to two samples per chip, with I and Q limited to
//! tx_peak.
class pulse_interpolator
{
public:
    explicit pulse_interpolator(int max_chips);

    //! The output lags by pulse_half_span chips.
    void interpolate(const cf* chips, cf* samples, int count);

private:
    fvec d_taps[2];
    cvec d_chips;
    cvec d_phases[2];
};

} // namespace gr::stcdma::link
