// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_decoder.h"
#include "phy/phase_refiner.h"
#include "sync/synchronizer.h"

#include <deque>

namespace gr::stcdma::phy {

struct receiver_options {
    int user = -1;        //!< Whose packets are decoded. Negative for all.
    std::string receiver; //!< Empty for each waveform's best.
    int passes = 4;
    bool any_waveform = true;
    bool suppression = true; //!< Of interference.
    //! If set, only the frames that it accepts are equalized and decoded.
    std::function<bool(const frame::frame_header&)> wanted = {};
};

//! From the samples of all antennas to checked packets: it synchronises, equalizes and
//! decodes, and after a failed CRC goes round again.
class receiver
{
public:
    enum class event {
        needs_samples,
        dropped, //!< A frame was detected and then given up.
        slot,    //!< synchronizer() describes a new slot.
        decoded  //!< packets() are those of the frame that has just ended.
    };

    //! Throws, naming the setting that it cannot take.
    receiver(const link_config& config, const receiver_options& options);

    //! Takes as many of each antenna's `count` samples as the next step can use. Null
    //! `samples` stands for silence.
    int push(const cf* const* samples, int count)
    {
        return d_synchronizer.push(samples, count);
    }

    event step();
    //! Works through all these samples, and calls `visit` with each event on the way.
    template <class Visitor>
    void take_all(const cf* const* samples, int count, Visitor visit)
    {
        for (int done = 0; done < count;) {
            const cf* rest[max_rx_antennas] = {};
            std::transform(samples, samples + d_config.rx_antennas, rest,
                           [=](const cf* row) { return row + done; });
            done += push(rest, count - done);
            for (event happened = step(); happened != event::needs_samples;
                 happened = step()) {
                visit(happened);
            }
        }
    }

    const link_config& config() const { return d_config; }
    const sync::synchronizer& synchronizer() const { return d_synchronizer; }
    //! The latest slot's symbols. Null if its waveform is not decoded.
    const cf* slot_symbols() const { return d_slot_symbols; }
    const std::vector<decoded_packet>& packets() const { return decoder().packets(); }
    //! Of the frame that has just been decoded.
    const frame_decoder& decoder() const { return d_chain->decoder; }

private:
    //! The kernels of one profile.
    struct chain {
        chain(const frame::frame_profile& profile,
              const link_config& config,
              int user,
              soft_memory& memory);

        frame::frame_profile profile;
        waveforms::dimensions dims;
        waveforms::slot_info slot;
        std::unique_ptr<waveforms::demodulator> demodulator;
        frame_decoder decoder;
        std::optional<phase_refiner> refiner; // Made once the phase is seen to wander.
    };

    //! Null if frames of this profile are not decoded.
    chain* chain_for(const frame::frame_profile& profile);
    void equalize_slot();

    link_config d_config;
    receiver_options d_options;
    sync::synchronizer d_synchronizer;
    planes d_chips;
    soft_memory d_memory;
    std::deque<chain> d_chains; // Each is made when its first frame arrives.
    chain* d_chain = nullptr;
    const cf* d_slot_symbols = nullptr;
    bool d_frame_complete = false;
};

} // namespace gr::stcdma::phy
