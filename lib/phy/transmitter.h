// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse_interpolator.h"
#include "frame/frame_assembler.h"
#include "phy/frame_encoder.h"

#include <deque>

namespace gr::stcdma::phy {

//! All that goes into one frame.
struct outgoing_frame {
    frame::frame_header header;
    std::vector<bytes> packets;    //!< In the order of frame::place_packets().
    dsp::channel_estimate channel; //!< The channel to precode for, if it has taps.
};

//! From packets to the samples of each antenna, a slot at a time.
class transmitter
{
public:
    //! `lead_in` chips of silence come before each frame.
    transmitter(const link_config& config, int lead_in);

    void begin(const outgoing_frame& frame);

    //! The most samples that write_slot() writes to each antenna in this frame.
    int max_samples() const { return d_max_samples; }

    //! Writes a slot of the frame, with all that precedes or follows it. The slots must
    //! be taken in order. Returns the samples written to each antenna.
    int write_slot(int index, cf* const* antennas);

    //! All samples of a frame at once, with a row for each antenna.
    planes whole_frame(const outgoing_frame& frame);

private:
    //! The kernels of one profile.
    struct chain {
        chain(const frame::frame_profile& profile,
              const link_config& config,
              int lead_in);

        frame::frame_profile profile;
        waveforms::dimensions dims;
        waveforms::slot_info slot;
        std::unique_ptr<waveforms::modulator> modulator;
        frame::frame_assembler assembler;
        planes slot_chips, frame_chips;
    };

    link_config d_config;
    int d_lead_in;
    std::deque<chain> d_chains; // A chain for each profile that has been sent.
    chain* d_chain = nullptr;
    frame::frame_header d_header;
    dsp::channel_estimate d_channel;
    int d_max_samples = 0;
    frame_encoder d_encoder;
    dsp::pulse_interpolator d_interpolators[frame::max_link_antennas];
};

} // namespace gr::stcdma::phy
