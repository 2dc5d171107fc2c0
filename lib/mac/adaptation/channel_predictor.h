// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/tap_estimator.h"
#include <deque>

namespace gr::stcdma::mac {

//! A channel as it is expected to be some time after it was last measured.
struct channel_forecast {
    dsp::channel_estimate channel;
    double horizon = 0; //!< Seconds.
    double doppler = 0; //!< Hertz.
    double error = 0;   //!< The expected error's share of the channel's power.
    double gain_db = 0; //!< The expected change of the SNR, which `channel` leaves out.
};

/*!
 * A Wiener predictor for a channel that fades by Clarke's model (Clarke 1968), at a
 * Doppler frequency that it measures.
 *
 * A receiver's estimates each have their own carrier phase, timing and gain. So the older
 * ones are first turned to match the latest, and the forecast keeps its scale.
 */
class channel_predictor
{
public:
    //! Takes a raw estimate, with its time in seconds.
    void add(const dsp::channel_estimate& estimate, double time);
    //! Needs at least one estimate.
    channel_forecast predict(double horizon) const;

private:
    struct measurement {
        cvec spectra; // [link][tone], of unit energy.
        double time;
        double error; // The estimate's error, as a share of that energy.
        double snr_db;
    };
    void align_history(const cvec& spectra);
    void measure_doppler();
    double snr_trend(double span) const;
    const measurement& nearest(double time) const;

    std::unique_ptr<dsp::fft> d_fft;
    dsp::channel_estimate d_latest;
    std::deque<measurement> d_history; // The latest last.
    double d_spread = 0;               // The mean of (2 pi Doppler)^2.
    int d_spreads = 0;                 // The measurements in that mean.
    double d_recent_spread = 0;
};

} // namespace gr::stcdma::mac
