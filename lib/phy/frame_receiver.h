// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_decoder.h"
#include "phy/phase_refiner.h"
#include <deque>

namespace gr::stcdma::phy {

struct receiver_options {
    int user = -1;        //!< The user to decode, or negative for all.
    std::string receiver; //!< Empty for each waveform's best.
    int passes = 4;
    bool any_waveform = true;
    bool suppression = true; //!< Whether interference is suppressed.
    int threads = 1;         //!< Decoding threads, the caller's included.
    double work_budget = 1;  //!< The scale of the work_budget.
    //! If set, only the frames that it accepts are equalized and decoded.
    std::function<bool(const frame::frame_header&)> wanted = {};
    //! Called when frames come that the named receiver cannot take. Any thread may call
    //! it.
    std::function<void(const std::string&)> warn = {};
};

//! Equalizes and decodes one frame at a time, of any profile, from its synchronised
//! chips.
class frame_receiver
{
public:
    //! Throws, naming the setting that it cannot take. `memory` is as for frame_decoder.
    frame_receiver(const link_config& config,
                   const receiver_options& options,
                   soft_memory* memory);

    //! False if frames like this are not decoded.
    bool begin(const frame::frame_header& header);
    //! Takes the next slot, whose chips it may change, and returns its symbols. The other
    //! arguments are the tracker's measurements of the slot.
    const cf* add_slot(cf* const* chips,
                       const dsp::channel_estimate& sounding,
                       double phase_diffusion);
    //! Decodes the frame, once every slot is there.
    void decode(int64_t allowance)
    {
        d_chain->decoder.decode(d_chain->demodulator.get(), false, allowance);
    }
    const frame_decoder& decoder() const { return d_chain->decoder; }

private:
    //! The kernels of one profile.
    struct chain {
        chain(const frame::frame_profile& profile,
              const link_config& config,
              int user,
              soft_memory* memory);
        frame::frame_profile profile;
        waveforms::dimensions dims;
        waveforms::slot_info slot;
        std::unique_ptr<waveforms::demodulator> demodulator;
        frame_decoder decoder;
        std::optional<phase_refiner> refiner; // Made once the phase is seen to wander.
    };
    chain* chain_for(const frame::frame_profile& profile);
    int passes() const
    {
        return d_chain->demodulator->refiner() != nullptr ? d_options.passes : 0;
    }

    link_config d_config;
    receiver_options d_options;
    soft_memory* d_memory;
    std::deque<chain> d_chains; // A chain is made for a profile's first frame.
    chain* d_chain = nullptr;
};

} // namespace gr::stcdma::phy
