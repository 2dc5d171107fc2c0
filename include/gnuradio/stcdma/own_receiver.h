// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/link_config.h>

#include <complex>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

namespace gr::stcdma {

using complex_values = std::vector<std::complex<float>>;

/*!
 * \brief One slot, as a receiver of your own sees it.
 *
 * Unless the transmitter precodes for the channel, the chips on a receive antenna are
 * the sum over the transmit antennas of modulate(sent symbols) convolved with the taps,
 * plus noise. Arrays are flat, with their last index running fastest. Symbols are laid
 * out [stream][group][code][run]. Hold shared_from_this() to keep a slot after the call.
 */
class STCDMA_API received_slot : public std::enable_shared_from_this<received_slot>
{
public:
    virtual ~received_slot() = default;

    //! Has the dimensions, antennas, streams and modulation of the slot's frame.
    virtual const link_config& config() const = 0;

    //! The slot's number in its frame, which decides its scrambler and its pilot.
    virtual uint64_t index() const = 0;

    //! The bits in a symbol, as [stream][data code]. An idle code has 0.
    virtual const std::vector<std::vector<uint8_t>>& symbol_bits() const = 0;

    //! Each code's amplitude, laid out the same. All symbols of a slot have these
    //! amplitudes, the ones that a receiver returns too.
    virtual std::vector<std::vector<float>> amplitudes() const = 0;

    //! Synchronised, as [receive antenna][chip].
    virtual const complex_values& chips() const = 0;

    //! The estimate of the channel, as [receive antenna][transmit antenna][delay].
    virtual const complex_values& taps() = 0;

    //! The estimate of the noise's variance in one chip.
    virtual float noise_variance() = 0;

    //! One period of the soundings before and after the slot, as [sounding][receive
    //! antenna][chip]. Empty in a chain without frames.
    virtual const complex_values& soundings() const = 0;

    //! What they sent, as [sounding][transmit antenna][chip]. The channel convolves
    //! these circularly.
    virtual const complex_values& sent_soundings() const = 0;

    //! The true channel, laid out as taps(). Empty on the link. A receiver that reads it
    //! is a known-channel receiver.
    virtual const complex_values& true_taps() = 0;

    //! The true variance of the noise. NaN where true_taps() is empty.
    virtual float true_noise_variance() const = 0;

    //! What the transmitter makes of these symbols, with the pilot, as [transmit
    //! antenna][chip].
    virtual complex_values modulate(const complex_values& symbols) = 0;

    //! The inverse of the waveform's spreader, for one or more streams of its chips.
    virtual complex_values despread(const complex_values& chips) = 0;

    //! The symbols that one of the module's receivers gives. Empty names the best.
    virtual const complex_values& equalize(const std::string& receiver = "") = 0;
};

struct equalized_slot {
    //! config().burst_symbols() data symbols, at any real and positive gain.
    complex_values symbols;
    //! The variance of their error at that gain, once or for each stream. Without it the
    //! module estimates both from the symbols, which takes longer.
    std::vector<float> variance = {};
};

using slot_equalizer_function = std::function<equalized_slot(received_slot&)>;
//! Returns taps, laid out as received_slot::taps(), with any number of delays that the
//! guard absorbs.
using channel_estimator_function = std::function<complex_values(received_slot&)>;

/*!
 * Makes a receiver of your own known by name, for blocks that are made from now on.
 *
 * A function that is left empty is the module's. Each receiver calls its functions from
 * one thread, slot after slot, but several receivers may do so at once. An exception ends
 * the flowgraph, and its message is logged. A name that was registered before is
 * replaced.
 */
STCDMA_API void register_receiver(const std::string& name,
                                  const std::string& waveform,
                                  slot_equalizer_function equalize,
                                  channel_estimator_function estimate = {});

} // namespace gr::stcdma
