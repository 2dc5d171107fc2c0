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
    //! Each user's bits in a burst, and its errors in the latest. Without lists in the
    //! configuration, each code is a user.
    const std::vector<int>& user_bits() const { return d_user_bits; }
    const std::vector<double>& user_errors() const { return d_user_errors; }
    //! Whether either end is told the channel.
    bool known_channel() const { return d_ends->known_channel(); }

    /*!
     * The mean powers of the branches whose combination bounds the error rate, in the
     * trial's own SNR. Empty where that bound, for BPSK or QPSK in independent Rayleigh
     * block fading, does not apply.
     */
    std::vector<double> branch_powers() const;

private:
    //! Symbols in a row with one modulation and one power.
    struct span {
        int first_symbol, symbols, first_bit, symbol_bits;
        float amplitude;
    };
    void lay_out(const link_config& config);
    double count_errors();

    std::unique_ptr<waveforms::trial_ends> d_ends;
    waveforms::trial_setup d_setup;
    waveforms::trial_burst d_burst;
    int d_symbol_bits;
    sim::burst_channel d_channel;
    bool d_users_differ;
    std::vector<span> d_spans;
    bytes d_user_of_bit;
    std::vector<int> d_user_bits;
    std::vector<double> d_user_errors;
    bytes d_bits;
    fvec d_llrs;
};

} // namespace gr::stcdma::lab
