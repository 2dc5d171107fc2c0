// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/training.h"
#include "sync/noise_model.h"

#include <numeric>

namespace gr::stcdma::sync {

//! What one sounding shows.
struct sounding_result {
    dsp::channel_estimate channel;      //!< The taps inside the window, not yet shrunk.
    float signal[max_rx_antennas] = {}; //!< Power in a chip, from both transmit antennas.
    float noise[max_rx_antennas] = {};

    //! By how many standard deviations the window holds more energy than noise would give
    //! it.
    double significance = 0;

    float total_signal() const
    {
        return std::accumulate(signal, signal + max_rx_antennas, 0.0F);
    }
    float total_noise() const
    {
        return std::accumulate(noise, noise + max_rx_antennas, 0.0F);
    }
};

//! The energy of the difference between two soundings' taps, less what their errors
//! explain.
float channel_change(const sounding_result& before, const sounding_result& after);

//! Measures the impulse response on a sounding, and the noise in what that leaves over.
class channel_sounder
{
public:
    channel_sounder(int cell, int antennas, const frame::sounding_shape& shape);

    const frame::sounding_shape& shape() const { return d_sequences.shape(); }

    //! Transforms the shape().tones chips of each antenna that follow the prefix.
    void load(const cf* const* chips);

    //! Correlates with sounding `index`, for a carrier that is `shift` tones higher than
    //! assumed.
    void correlate(int index, int shift = 0);

    //! For the window that starts `offset` chips late.
    void measure(sounding_result& result, int offset = 0);

    //! Whether the noise is correlated between chips or antennas, beyond chance.
    bool noise_is_correlated() const;

    /*!
     * The covariance of the noise in sounding `index`, of which it also reads `lags`
     * chips of the prefix. Whatever a channel inside the window can explain is left out,
     * at every lag alike, so a filter that is fitted to it keeps the channel inside the
     * window too.
     */
    void
    measure_noise(const cf* const* chips, int index, int lags, noise_covariance& noise);

    //! The energy of echoes outside the window, as a share of that inside.
    float stray_echoes();

    //! Whether a few tones hold nearly all that was loaded, on every antenna. Their beat
    //! can pass for an impulse response.
    bool only_tones();

    //! Takes the noise of `result` without the tone that unremoved DC leaves, at a CFO in
    //! radians per chip.
    void discount_dc(int index, double cfo, sounding_result& result);

    struct window {
        int offset;   //!< Chips by which the clock should be delayed.
        float energy; //!< As a share of all that was received.
    };

    //! The window of shape().taps that holds the impulse response best, and in its
    //! middle.
    window best_window();

private:
    frame::sounding_sequences d_sequences;
    int d_tones, d_taps;
    dsp::fft d_fft;
    planes d_spectra, d_responses;
    planes d_residuals; // [lag][antenna]
    cvec d_work, d_tone;
    fvec d_taper, d_powers, d_profile, d_scores;
};

} // namespace gr::stcdma::sync
