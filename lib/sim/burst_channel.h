// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/channel_profile.h"
#include "waveforms/trial_ends.h"

namespace gr::stcdma::sim {

//! In one burst. With more, it would have more pieces than is quick to simulate.
constexpr double most_doppler_cycles = 10;

//! All that decides the taps of every burst, so that any block can work them out in its
//! own time.
struct channel_draws {
    //! Draws the taps from the generator of one burst. With Doppler, `course` gets them
    //! for each piece of the burst, and `channel` their mean.
    void draw(dsp::random_source& random,
              dsp::channel_estimate& channel,
              std::vector<cvec>& course) const;
    //! What a trial draws for this burst. Returns the generator, which goes on to the
    //! noise.
    dsp::random_source
    draw(uint64_t burst, dsp::channel_estimate& channel, std::vector<cvec>& course) const;

    uint64_t seed = 0;
    int64_t bursts_per_draw = 1;
    int rx_antennas = 0, tx_antennas = 0;
    int tap_count = 0; //!< At the receiver's sample rate.
    fvec tap_powers;   //!< The Rayleigh taps' powers, unless there is a table.
    cvec table;        //!< [channel][link][tap]
    antenna_correlation correlation = {};
    double doppler = 0; //!< The largest Doppler shift, in cycles per burst.
};

//! The channel of the papers: chip-spaced taps that are drawn for each burst, and white
//! noise.
class burst_channel
{
public:
    //! Throws if the paths outlast the guard. Given taps are not `scaled` to the paper's
    //! power.
    burst_channel(const waveforms::trial_setup& setup,
                  int rx_antennas,
                  const channel_profile& paths,
                  bool scaled = true);

    //! By the paper's definition of the SNR.
    float noise_variance(double snr_db) const
    {
        return float(d_setup.energy * std::pow(10, -snr_db / 10));
    }
    int links() const { return d_setup.tx_antennas * d_rx_antennas; }
    //! The variance of the channel at each delay in chips.
    const std::vector<float>& delay_powers() const { return d_delay_powers; }

    //! From setup.chips on each transmit antenna to `oversampling` times as many on each
    //! receive antenna. `channel` and `course` are a draw.
    void propagate(const cf* const* sent,
                   const dsp::channel_estimate& channel,
                   const std::vector<cvec>& course,
                   dsp::random_source& random,
                   cf* const* received);

    channel_draws draws;

private:
    waveforms::trial_setup d_setup;
    int d_rx_antennas;
    std::vector<float> d_delay_powers;
    cvec d_phase;
};

} // namespace gr::stcdma::sim
