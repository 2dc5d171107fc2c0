// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/training.h"
#include "sync/noise_model.h"

#include <numeric>

namespace gr::stcdma::sync {

//! What one sounding shows.
struct sounding_result {
    dsp::channel_estimate channel;      //!< The taps inside the window, not yet shrunk.
    float signal[max_rx_antennas] = {}; //!< Power in a chip, from all transmit antennas.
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
    float total_power() const { return total_signal() + total_noise(); }
};

//! The tone that the error of the receiver's DC estimate leaves in a sounding.
struct dc_error {
    int index = 0; //!< The sounding's index.
    //! The correction that turned the DC into a tone, in radians per chip.
    double cfo = 0;
    //! The tone's greatest possible power, as a share of its antenna's power.
    double most_share = 0;
};

//! What a sounding's impulse response holds outside the channel's window.
struct residual_statistics {
    float noise[max_rx_antennas] = {}; //!< Power in a chip.
    //! The sum of `terms` squared correlations between chips and between antennas. In
    //! white noise each term has a mean of 1.
    double correlation = 0;
    int terms = 0;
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
    const frame::sounding_sequences& sequences() const { return d_sequences; }

    //! Transforms the shape().tones chips of each antenna that follow the prefix.
    void load(const cf* const* chips);

    //! Correlates with sounding `index`, for a carrier that is `shift` tones higher than
    //! assumed.
    void correlate(int index, int shift = 0);

    //! Measures the channel and the noise in the window that starts `offset` chips late.
    void measure(sounding_result& result, int offset = 0);

    residual_statistics residual() const;
    //! The residual without what the link itself has caused: late echoes, and `dc`.
    residual_statistics foreign_residual(const dc_error& dc);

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

    //! Whether a few tones hold nearly all that was loaded, on every antenna. The tones'
    //! beat can pass for an impulse response.
    bool only_tones();

    //! Takes the noise of `result` without the tone that unremoved DC leaves.
    void discount_dc(const dc_error& dc, sounding_result& result);
    //! Measures the noise again without that tone, and far from the window, where the
    //! tails of the pulse have died away.
    void discount_own_errors(const dc_error& dc, sounding_result& result);

    struct window {
        int offset;   //!< Chips by which the clock should be delayed.
        float energy; //!< The window's share of the received energy.
    };

    //! The window of shape().taps that holds the impulse response best, and in its
    //! middle.
    window best_window();

private:
    //! The impulse response that a tone at DC gives outside the window. It returns its
    //! energy, and leaves it in d_tone.
    float respond_to_dc(const dc_error& dc);
    residual_statistics statistics_of(const planes& responses) const;
    //! Copies the delays of a period that lie outside every window, and counts them.
    template <class Value>
    int copy_outside(const Value* period, Value* out) const
    {
        for (int first = 0; first < d_tones; first += d_part) {
            out = std::copy_n(period + first + d_taps, d_part - d_taps, out);
        }
        return d_tones - d_parts * d_taps;
    }

    frame::sounding_sequences d_sequences;
    int d_tones, d_taps;
    int d_parts, d_part; // The period has a part of this length for each antenna.
    dsp::fft d_fft;
    planes d_spectra, d_responses, d_foreign;
    planes d_residuals; // [lag][antenna]
    cvec d_work, d_tone;
    fvec d_taper, d_powers, d_profile, d_scores;
};

} // namespace gr::stcdma::sync
