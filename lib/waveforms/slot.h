// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tap_estimator.h"
#include "waveforms/dimensions.h"

#include <memory>

// A slot is a waveform's unit of work: the symbols that share one channel estimate. The
// public names and the papers call it a burst.
namespace gr::stcdma::waveforms {

constexpr int max_passes = 16;

//! What is known about a slot, apart from its samples.
struct slot_info {
    //! The slot that a configuration describes: every data code active.
    explicit slot_info(const dimensions& dims);

    int active_codes(int stream = 0) const;

    uint64_t index = 0;             //!< From the start of the frame or stream.
    std::vector<bytes> symbol_bits; //!< [stream][data code], 0 for an idle code.
    int streams;
    int precoding_weight;
    int passes = 0; //!< Passes that an iterative receiver runs after its first.
    //! If not empty, an equalizer may leave out all other data codes, provided that its
    //! error variance is under `safe_variance`.
    std::vector<bool> wanted_codes;
    float safe_variance = 0;
    const dsp::channel_estimate* given =
        nullptr; //!< The true channel, for known-channel receivers.
    const dsp::channel_estimate* sounding =
        nullptr; //!< The link's measurement around the slot.
};

//! The given channel, or else the link's measurement. Throws if there is neither.
const dsp::channel_estimate& channel_for(const slot_info& slot);

//! Throws unless the estimate has these antennas and no more taps than the guard absorbs.
void check_channel(const dsp::channel_estimate& channel,
                   int tx_antennas,
                   int rx_antennas,
                   int max_taps);

//! Turns a channel from one transmit antenna into one from two, of which the second sends
//! nothing.
void add_silent_antenna(dsp::channel_estimate& channel);

//! Merges the link's measurement into an estimate from the payload, and drops taps that
//! are noise.
void complete_estimate(dsp::channel_estimate& estimate, const slot_info& slot);

struct soft_totals {
    float variance = 0; //!< Summed over the symbols.
    int uncertain = 0;  //!< Symbols that are neither idle nor known.
};

/*!
 * The posterior means of one stream's symbols. `known` may be null; where it is not zero
 * it holds a symbol that is certain.
 */
soft_totals soften(const dimensions& dims,
                   const bytes& symbol_bits,
                   const cf* seen,
                   float variance,
                   const cf* known,
                   cf* means);

//! Turns one decoded slot per receive antenna into chips for the despreader.
class slot_equalizer
{
public:
    virtual ~slot_equalizer() = default;

    //! The chips are unbiased. Returns the variance of the error in a despread symbol.
    virtual float
    equalize(const cf* const* received, cf* chips, const slot_info& slot) = 0;
};

//! One further pass of a waveform's iterative receiver, which the link runs after a
//! failed CRC.
class slot_refiner
{
public:
    virtual ~slot_refiner() = default;

    /*!
     * `received` is what the equalizer took in. `symbols` and the error `variance` of
     * each stream are replaced by better ones. `known` is as for soften().
     */
    virtual void refine(const cf* const* received,
                        const slot_info& slot,
                        const cf* known,
                        cf* symbols,
                        float* variance) = 0;
};

} // namespace gr::stcdma::waveforms
