// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/channel_settings.h"

namespace gr::stcdma::lab {

//! Sends single bursts over chip-spaced channels that it draws, and counts bit errors.
class trial
{
public:
    //! Throws, naming the setting that the scheme cannot take.
    trial(const waveforms::trial_settings& settings, sim::channel_settings channel);

    //! The bit errors in a burst, or what theory expects of them. The outcome depends
    //! only on the arguments.
    double run(double snr_db, uint64_t seed, uint64_t burst);

    //! Of the latest burst: the signal's mean power at one antenna, over the noise's.
    double link_snr() const;

    int bits() const { return d_burst.bits; }
    //! Whether either end is told the channel.
    bool known_channel() const { return d_ends->known_channel(); }

    /*!
     * The mean powers of the branches whose combination bounds the error rate, in the
     * trial's own SNR. Empty where that bound, for BPSK or QPSK in independent Rayleigh
     * block fading, does not apply.
     */
    std::vector<double> branch_powers() const;

private:
    double count_errors();

    std::unique_ptr<waveforms::trial_ends> d_ends;
    waveforms::trial_setup d_setup;
    waveforms::trial_burst d_burst;
    int d_symbol_bits;
    sim::burst_channel d_channel;
    bytes d_bits;
    fvec d_llrs;
};

} // namespace gr::stcdma::lab
