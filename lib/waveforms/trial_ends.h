// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include "waveforms/modem.h"
#include "waveforms/own_receivers.h"

#include <optional>

// What a waveform gives the lab, which draws the channel and counts the errors.

namespace gr::stcdma::waveforms {

struct trial_settings {
    link_config config;
    std::string scheme; //!< A waveform, or one of the papers' baselines.
    std::string receiver;
    int passes = 4;
    bool deterministic_scrambler = false;
    bool capacity = false; //!< Measure the sum capacity, not errors.
    //! The variance of the error in a precoder's channel, relative to the channel's.
    double channel_error = 0;
    //! The age of a precoder's channel, times the Doppler frequency.
    double channel_age = 0;
    std::optional<own_receiver> own = {}; //!< In place of the one named `receiver`.
};

//! The sizes and the SNR of a trial.
struct trial_setup {
    int symbols;
    int tx_antennas;
    int chips;         //!< On each transmit antenna.
    double link_power; //!< Of each link.
    double energy;     //!< The noise variance is this over the SNR.
    int max_taps;
    int oversampling = 1;
    bool known_channel = true; //!< Whether either end is told the channel.
    double bound_gain =
        1;       //!< The share of the channel's energy that a symbol can collect.
    int run = 1; //!< The symbols in a row that one code carries.
};

//! One burst of a trial. The lab fills in all but `transmitted` and `decided`.
struct trial_burst {
    trial_burst(const trial_setup& setup, int rx_antennas)
        : sent(setup.symbols), decided(setup.symbols),
          transmitted(setup.tx_antennas, setup.chips),
          received(rx_antennas, setup.chips * setup.oversampling)
    {
    }

    dsp::random_source random{ 0 };
    uint64_t index = 0;            //!< A random place in the scrambler and the pilot.
    std::vector<float> tap_powers; //!< The variance of the channel at each delay.
    dsp::channel_estimate channel; //!< The true one, with the noise variance.
    //! With Doppler, its taps in each piece of the burst. `channel` is then their mean.
    std::vector<cvec> course;
    int bits = 0;
    cvec sent, decided;
    planes transmitted, received; //!< One row for each antenna.
};

//! A transmitter and a receiver with perfect synchronisation, as in the papers.
class trial_ends
{
public:
    explicit trial_ends(const trial_setup& sizes) : setup(sizes) {}
    virtual ~trial_ends() = default;

    //! The burst's outcome where a formula gives it. Then nothing is sent.
    virtual std::optional<double> predict(trial_burst& /*burst*/) { return {}; }
    //! From `sent` to `transmitted`.
    virtual void transmit(trial_burst& burst) = 0;
    //! From `received` to `decided`, as unbiased symbols.
    virtual void receive(trial_burst& burst) = 0;
    //! Whether either end has been told the channel.
    virtual bool known_channel() const { return setup.known_channel; }

    trial_setup setup;
};

//! The bits in a symbol of user 0's modulation.
int symbol_bits(const link_config& config);

//! The bit error rate of QPSK at this symbol SNR.
double qpsk_error_rate(double snr);

//! The setup of a waveform's own slot.
trial_setup slot_setup(const dimensions& dims, double link_power, double energy);

//! A trial of the very modulator and demodulator that the link uses.
class modem_trial : public trial_ends
{
public:
    //! `receiver` is a name that the waveform's demodulator takes.
    modem_trial(const trial_settings& settings,
                const trial_setup& sizes,
                const std::string& receiver);

    void transmit(trial_burst& burst) override;
    void receive(trial_burst& burst) override;

protected:
    //! Gives d_slot the burst's index and, if the receiver may know it, its channel.
    void describe(const trial_burst& burst);

    dimensions d_dims;
    slot_info d_slot;
    std::unique_ptr<modulator> d_modulator;
    std::unique_ptr<demodulator> d_demodulator;

private:
    dsp::channel_estimate d_given;
};

template <class Trial>
std::unique_ptr<trial_ends> make_trial_of(const trial_settings& settings)
{
    return std::make_unique<Trial>(settings);
}

//! A known-channel modem_trial whose SNR is per bit, summed over the receive antennas.
std::unique_ptr<trial_ends> make_modem_trial(const trial_settings& settings);

} // namespace gr::stcdma::waveforms
