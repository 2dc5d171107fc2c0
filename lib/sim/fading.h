// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include "sim/channel_profile.h"

namespace gr::stcdma::sim {

//! The gain of every path of every link, laid out [receive antenna][transmit
//! antenna][path].
class fading
{
public:
    //! `doppler` is in cycles per sample. At zero the gains hold until redraw().
    fading(const channel_profile& profile,
           int tx_antennas,
           int rx_antennas,
           double doppler,
           uint64_t seed);

    //! Draws new gains, unless they follow a Doppler spectrum or do not fade.
    void redraw();

    const cvec& gains_at(double sample);

    bool moves() const { return !d_waves.empty(); }

private:
    struct wave {
        double frequency, phase;
    };
    void evaluate(double sample, cvec& gains) const;

    channel_profile d_profile;
    int d_tx_antennas;
    antenna_mixer d_mixer;
    uint64_t d_next; // In the profile's table.
    dsp::random_source d_random;
    std::vector<wave> d_waves; // Clarke's model, as a sum of sinusoids for each gain.
    double d_grid = 0; // Samples between the points at which the sums are evaluated.
    int64_t d_cell = INT64_MIN;
    cvec d_gains, d_before, d_after;
};

} // namespace gr::stcdma::sim
