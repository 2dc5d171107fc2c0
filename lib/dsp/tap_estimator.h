// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::stcdma::dsp {

//! A measurement of a channel, with taps laid out [receive antenna][transmit
//! antenna][delay].
struct channel_estimate {
    cvec taps;
    int tap_count = 0;
    float tap_error = 0; //!< The variance of the error in each tap.
    float noise = 0;     //!< The variance of the noise in each received chip.
    int rx_antennas = 0, tx_antennas = 0;

    //! Keeps the values of the taps that stay, in their order in memory.
    void resize(int receive, int transmit, int delays)
    {
        rx_antennas = receive;
        tx_antennas = transmit;
        tap_count = delays;
        taps.resize(size_t(links()) * delays);
    }
    //! A link is a pair of one receive and one transmit antenna.
    int links() const { return rx_antennas * tx_antennas; }
    //! The impulse response of one link.
    const cf* link(int rx, int tx) const
    {
        return &taps[size_t(rx * tx_antennas + tx) * tap_count];
    }
    cf* link(int rx, int tx) { return &taps[size_t(rx * tx_antennas + tx) * tap_count]; }
    //! The same channel from only the first so many transmit antennas.
    channel_estimate from_first(int transmit) const
    {
        channel_estimate kept{ {}, 0, tap_error, noise };
        kept.resize(rx_antennas, std::min(transmit, tx_antennas), tap_count);
        for (int r = 0; r < rx_antennas; r++) {
            std::copy_n(link(r, 0), kept.tx_antennas * tap_count, kept.link(r, 0));
        }
        return kept;
    }
    bool fits(int receive, int transmit, int most_taps) const
    {
        return rx_antennas == receive && tx_antennas == transmit &&
               tap_count <= most_taps;
    }
};

//! Averages in an independent estimate of the same size, each weighted by its precision.
void merge_estimate(channel_estimate& estimate, const channel_estimate& other);

/*!
 * Weights each delay by the share of its power, over all links, that is not error. Most
 * taps of a long guard hold only error, and become zero.
 */
void shrink_taps(channel_estimate& estimate);

/*!
 * Least-squares taps from Alamouti pairs whose content is known or estimated. The
 * structure of the code leaves one Toeplitz system that all links share.
 */
class tap_estimator
{
public:
    tap_estimator(int tones, int rx_antennas, int tap_count);

    //! Adds the pair at `offset` in each antenna's decoded tones, and the pair that was
    //! sent.
    void add_pair(const cf* const* received, int offset, const cf* sent);

    /*!
     * Solves, and starts afresh. `uncertainty` is the summed variance of what was sent,
     * and `tone_energy` is the energy that a chip of unit variance puts on a tone. The
     * noise in the result is all that the fit leaves, other users' chips included.
     */
    void solve(channel_estimate& estimate, float uncertainty = 0, float tone_energy = 1);

private:
    void solve_toeplitz(int columns);

    fft d_fft;
    int d_tap_count;
    int d_pairs = 0;
    double d_received_energy = 0;
    fvec d_sent_power;
    planes d_cross;
    planes d_work;
    std::vector<cd> d_correlation, d_predictor, d_right, d_solution;
};

} // namespace gr::stcdma::dsp
