// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/modem.h"
#include "waveforms/trial_ends.h"

// What scbt and ds share: spread chips, sent as zero-padded Alamouti pairs.

namespace gr::stcdma::waveforms {

//! From 2 × block_length chips for each pair, to 2 × dims.tones on each transmit antenna.
void encode_pairs(const dimensions& dims,
                  const cf* chips,
                  cf* const* antennas,
                  int pairs);
//! Both sides have 2 × dims.tones values for each pair, on each receive antenna.
void decode_pairs(const dimensions& dims,
                  const cf* const* received,
                  cf* const* decoded,
                  int pairs);

//! Whether a receiver works from a given channel, not from the pilot.
bool needs_channel(const std::string& receiver);
//! Throws unless the waveform has this receiver, and the pilot if that needs one.
void check_receiver(const dimensions& dims, const std::string& receiver);

/*!
 * Equalizes one slot of decoded pairs, which has dims.chips values on each receive
 * antenna. The results are unbiased. Both functions return the error variance of a
 * despread symbol.
 */
class slot_equalizer
{
public:
    explicit slot_equalizer(const dimensions& dims);
    virtual ~slot_equalizer() = default;

    //! Writes dims.spread_chips() chips.
    virtual float
    equalize(const cf* const* decoded, cf* chips, const slot_info& slot) = 0;
    //! Writes dims.symbols() symbols. By default it despreads what equalize() gives.
    virtual float detect(const cf* const* decoded, cf* symbols, const slot_info& slot);
    virtual slot_refiner* refiner() { return nullptr; }
    //! As for demodulator.
    virtual const dsp::channel_estimate* estimate(const cf* const* /*decoded*/,
                                                  const slot_info& /*slot*/)
    {
        return nullptr;
    }

protected:
    void spread(const cf* symbols, cf* chips, const slot_info& slot);
    void despread(const cf* chips, cf* symbols, const slot_info& slot);

    dimensions d_dims;
    dsp::spreading d_spreading;
    cvec d_chips;
};

std::unique_ptr<modulator> make_single_carrier_modulator(const dimensions& dims);
std::unique_ptr<demodulator>
make_single_carrier_demodulator(const dimensions& dims,
                                std::unique_ptr<slot_equalizer> equalizer);

//! The SNR of both papers is per bit of one user, summed over the receive antennas.
trial_setup single_carrier_setup(const trial_settings& settings);

} // namespace gr::stcdma::waveforms
