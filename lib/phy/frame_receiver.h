// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_decoder.h"
#include "phy/own_demodulator.h"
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
    bool snapshots = false; //!< Whether snapshot() is to have the raw soundings.
    bool deterministic_scrambler = false;
    double forgetting = 0;
    backlog_gauge backlog = {};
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
                       double phase_diffusion,
                       const waveforms::raw_soundings* soundings = nullptr);
    //! Whether the frame goes to a receiver of the user's, which needs raw soundings.
    bool runs_own_receiver() const { return d_chain->own_receiver; }
    //! The latest slot's symbols after the equalizer's further passes, with no help from
    //! the decoder. The packets are not affected.
    const cf* iterate_alone();
    //! A copy of the latest slot, whose chips these are.
    std::shared_ptr<slot_snapshot> snapshot(const cf* const* chips);
    //! Decodes the frame, once every slot is there.
    void decode(int64_t allowance)
    {
        d_chain->decoder.decode(d_chain->demodulator.get(), false, allowance,
                                d_options.backlog);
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
        bool own_receiver = false;
        frame_decoder decoder;
        std::shared_ptr<slot_kernels> for_snapshots;
        std::optional<phase_refiner> refiner; // Made once the phase is seen to wander.
    };
    //! Throws unless the chain's waveform has this receiver, for these dimensions.
    void set_receiver(chain& made, const std::string& name) const;
    chain* chain_for(const frame::frame_profile& profile);
    int passes() const
    {
        return d_chain->demodulator->refinable() ? d_options.passes : 0;
    }

    link_config d_config;
    receiver_options d_options;
    soft_memory* d_memory;
    std::deque<chain> d_chains; // A chain is made for a profile's first frame.
    chain* d_chain = nullptr;
    const cf* const* d_input = nullptr; // The latest slot, as its equalizer took it in.
    const cf* d_symbols = nullptr;
    float d_variance[2] = {};
    cvec d_iterated;
};

} // namespace gr::stcdma::phy
