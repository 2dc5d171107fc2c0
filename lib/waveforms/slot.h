// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tap_estimator.h"
#include "waveforms/dimensions.h"

#include <atomic>
#include <memory>

// A slot is a waveform's unit of work: the symbols that share one channel estimate. The
// public names and the papers call it a burst.
namespace gr::stcdma::waveforms {

constexpr int max_passes = 16;

//! One period of the soundings before and after a slot, as [sounding][antenna][chip].
struct raw_soundings {
    cvec received;
    cvec sent; //!< From two or four antennas, even if the last is silent.
};

//! What is known about a slot, apart from its samples.
struct slot_info {
    //! The slot that a configuration describes: every data code active, with its user's
    //! modulation and power.
    explicit slot_info(const dimensions& dims);

    //! The summed power of a stream's active codes.
    float load(int stream = 0) const;
    float amplitude(int stream, int code) const
    {
        return amplitudes.empty() ? 1 : amplitudes[stream][code];
    }
    //! The distinct amplitudes of a stream's active codes, the weakest first.
    std::vector<float> distinct_amplitudes(int stream = 0) const;
    //! symbol_bits[stream], with 0 for the codes of any other amplitude.
    bytes bits_at_amplitude(int stream, float wanted) const;

    uint64_t index = 0;             //!< From the start of the frame or stream.
    std::vector<bytes> symbol_bits; //!< [stream][data code], 0 for an idle code.
    //! Laid out the same, or empty if all are 1. Kernels take and give symbols at these
    //! amplitudes, so that an equalizer leaves about the same error variance on each
    //! code.
    std::vector<fvec> amplitudes;
    //! Set where the amplitudes are only presumed. An iterative receiver then checks them
    //! after its first pass. If they are wrong, it stops there and counts the slot here.
    std::shared_ptr<std::atomic<int>> wrong_amplitudes;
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
    //! The variance that the carrier's phase gains in a chip. 0 if it is steady.
    double phase_diffusion = 0;
    //! What `sounding` was measured on. Only a user's receiver is given them.
    const raw_soundings* soundings = nullptr;
};

enum class scaling { apply, remove };

//! Multiplies or divides each code's symbols by its amplitude. Each stream has `groups`
//! groups of them.
void scale_codes(
    const dimensions& dims, const slot_info& slot, scaling way, cf* symbols, int groups);

/*!
 * Whether a first pass must also be the last, since its `symbols` do not have the
 * presumed amplitudes. A wrong constellation would spoil the soft decisions, and the
 * channel that is estimated from them. `variance` is for each stream, and `channel` gave
 * the symbols.
 */
bool refutes_amplitudes(const dimensions& dims,
                        const slot_info& slot,
                        const cf* symbols,
                        const float* variance,
                        const dsp::channel_estimate& channel);

//! The given channel, or else the link's measurement. Throws if there is neither.
const dsp::channel_estimate& channel_for(const slot_info& slot);

//! From taps as [receive antenna][transmit antenna][delay]. Its tap_count is 0 unless
//! they have one length and the configuration's antennas.
dsp::channel_estimate channel_from(const std::vector<std::vector<std::vector<cf>>>& taps,
                                   float noise,
                                   const link_config& config);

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

//! The further passes of a receiver: none unless it is the iterative one. Throws if
//! `passes` is out of range.
int further_passes(const std::string& receiver, int passes);

/*!
 * What the channel decoder believes of a slot's symbols, laid out as they are. A decoder
 * with hard output gives a variance of zero.
 */
struct decoder_feedback {
    static constexpr float none =
        -1; //!< The variance of a symbol that it has no view on.

    const cf* means = nullptr; //!< Null if it has no view on any.
    const float* variances = nullptr;

    decoder_feedback from(int symbol) const
    {
        return means != nullptr ? decoder_feedback{ means + symbol, variances + symbol }
                                : *this;
    }
};

struct soft_totals {
    float variance = 0; //!< Summed over the symbols.
    int uncertain = 0;  //!< Symbols that are neither idle nor certain.
};

/*!
 * Writes the posterior means of one stream's dims.stream_symbols() symbols. Each is the
 * decoder's if it has one, and else comes from what was `seen` with this error variance.
 * With `each_code`, it also adds to the totals of each data code there.
 */
soft_totals soften(const dimensions& dims,
                   const slot_info& slot,
                   int stream,
                   const cf* seen,
                   float variance,
                   const decoder_feedback& decoded,
                   cf* means,
                   soft_totals* each_code = nullptr);

//! One further pass of an iterative receiver, which the link runs after a failed CRC.
class slot_refiner
{
public:
    virtual ~slot_refiner() = default;

    /*!
     * `input` is the equalizer's, of dims.equalizer_items() values on each antenna. The
     * dims.symbols() `symbols`, and the error `variance` of each stream, are read and
     * replaced by better ones.
     */
    virtual void refine(const cf* const* input,
                        const slot_info& slot,
                        const decoder_feedback& decoded,
                        cf* symbols,
                        float* variance) = 0;
};

} // namespace gr::stcdma::waveforms
