// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include "sim/channel_profile.h"
#include "waveforms/slot.h"

namespace gr::stcdma::sim {

struct trial_settings {
    link_config config;
    std::string scheme; //!< A waveform, or one of the papers' baselines.
    std::string receiver;
    std::string channel;
    int passes = 4;
    bool deterministic_scrambler = false;
    bool capacity = false; //!< hsdpa: measure the sum capacity, not errors.
    double channel_error =
        0; //!< jtrd: the variance of the transmitter's error, relative to the channel's.
    double channel_age =
        0; //!< jtrd: the age of its knowledge, times the Doppler frequency.
};

//! One burst over a chip-spaced channel, with perfect synchronisation, as in the papers.
class trial
{
public:
    virtual ~trial() = default;

    //! The bit errors in a burst, or what theory expects of them. The outcome depends
    //! only on the arguments.
    double run(double snr_db, uint64_t seed, uint64_t burst);

    int bits() const { return int(d_bits.size()); }

    //! Whether either end is told the channel.
    bool known_channel() const { return d_known_channel; }

    /*!
     * The mean powers of the branches whose combination bounds the error rate, in the
     * trial's own SNR. Empty where that bound, for BPSK or QPSK in Rayleigh fading, does
     * not apply.
     */
    std::vector<double> branch_powers() const;

protected:
    struct setup {
        int symbols;
        int tx_antennas;
        int chips;         //!< On each transmit antenna.
        double link_power; //!< Of each link.
        double energy;     //!< The noise variance is this over the SNR.
        int max_taps;
        int oversampling = 1;
    };

    trial(const trial_settings& settings, const setup& sizes);

    //! The channel is drawn, and d_sent holds the symbols.
    virtual double simulate() = 0;

    //! From d_transmitted to d_received, with noise.
    void propagate();
    double count_errors(const cf* symbols);

    //! The bit error rate of QPSK at this symbol SNR.
    static double qpsk_error_rate(double snr);

    int d_symbol_bits;
    bool d_known_channel = true;
    dsp::random_source d_random{ 0 };
    double d_bound_gain =
        1; //!< The share of the channel's energy that a symbol can collect.
    uint64_t d_index = 0;         //!< A random place in the scrambler and the pilot.
    std::vector<float> d_profile; //!< The variance of each tap.
    dsp::channel_estimate d_channel;
    cvec d_sent, d_decided;
    planes d_transmitted, d_received;

private:
    void draw_channel();

    setup d_setup;
    channel_profile d_paths;
    bytes d_bits;
    fvec d_llrs;
    cvec d_phase;
};

//! The bits in a symbol of the configuration's modulation.
int symbol_bits(const link_config& config);

} // namespace gr::stcdma::sim
