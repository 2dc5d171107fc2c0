// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/slot.h"

#include <array>

namespace gr::stcdma::waveforms {

//! Turns the symbols of a slot into chips.
class modulator
{
public:
    virtual ~modulator() = default;

    //! Reads dims.symbols() symbols, and writes dims.chips chips to each transmit
    //! antenna.
    virtual void
    modulate(const cf* symbols, cf* const* antennas, const slot_info& slot) = 0;

    //! A waveform that precodes does so for slot.given from here on. modulate() calls
    //! this for slot 0, and the weights then hold for the frame.
    virtual void precode_for(const slot_info& /*slot*/) {}
};

struct receiver_settings {
    std::string name;
    bool deterministic_scrambler = false; //!< Treat it as known, not as random.
    double forgetting = 0;                //!< As for fir_equalizer.
};

//! Throws unless it is random or deterministic.
inline bool is_deterministic(const std::string& scrambler)
{
    return choose("scrambler", scrambler, { "random", "deterministic" }) == 1;
}

//! Turns the synchronised chips of a slot into symbols.
class demodulator
{
public:
    virtual ~demodulator() = default;

    /*!
     * The steps that need no channel. From dims.chips chips on each receive antenna it
     * makes the equalizer's input, which lasts until the next call. An iterative
     * receiver's input has dims.equalizer_items() values on each antenna.
     */
    virtual const cf* const* prepare(const cf* const* chips, const slot_info& /*slot*/)
    {
        return chips;
    }

    //! The channel that detect() would estimate from the pilot. Null if it does not.
    virtual const dsp::channel_estimate* estimate(const cf* const* /*input*/,
                                                  const slot_info& /*slot*/)
    {
        return nullptr;
    }

    //! Writes dims.symbols() unbiased symbols, and the error variance of each stream.
    virtual void detect(const cf* const* input,
                        const slot_info& slot,
                        cf* symbols,
                        float* variance) = 0;

    //! Null unless this receiver can take the channel decoder's output for a further
    //! pass.
    virtual slot_refiner* refiner() { return nullptr; }
    //! Whether the latest slot's symbols may have further passes.
    virtual bool refinable() { return refiner() != nullptr; }
    //! The channel to give those passes, if they must not estimate their own.
    virtual const dsp::channel_estimate* fixed_channel() const { return nullptr; }
};

//! Makers for a descriptor.
template <class Modulator>
std::unique_ptr<modulator> make_modulator_of(const dimensions& dims)
{
    return std::make_unique<Modulator>(dims);
}

template <class Demodulator>
std::unique_ptr<demodulator> make_demodulator_of(const dimensions& dims,
                                                 const receiver_settings& receiver)
{
    return std::make_unique<Demodulator>(dims, receiver);
}

//! Tells a terminal what each transmission mode would give on its channel.
class sinr_predictor
{
public:
    virtual ~sinr_predictor() = default;

    //! Each stream's symbol SINR at full load, as a ratio. The second stream is decoded
    //! once the first has been cancelled.
    virtual std::array<double, 2>
    predict(const dsp::channel_estimate& channel, int streams, int precoding_weight) = 0;
};

} // namespace gr::stcdma::waveforms
