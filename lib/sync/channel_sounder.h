// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/training.h"
#include "sync/chip_sampler.h"

namespace gr::stcdma::sync {

//! What one sounding shows.
struct sounding_result {
    dsp::channel_estimate channel;      //!< The taps inside the window, not yet shrunk.
    float signal[max_rx_antennas] = {}; //!< Power in a chip, from both transmit antennas.
    float noise[max_rx_antennas] = {};

    //! By how many standard deviations the window holds more energy than noise would give
    //! it.
    double significance = 0;
};

//! Measures the impulse response on a sounding. Clocks point at the sounding's first
//! chip.
class channel_sounder
{
public:
    channel_sounder(int cell, int antennas, const frame::sounding_shape& shape);

    const frame::sounding_shape& shape() const { return d_sequences.shape(); }

    //! Samples a sounding and transforms it.
    void load(const dsp::sample_buffer& samples,
              chip_sampler& sampler,
              const chip_clock& clock);

    //! Correlates with sounding `index`, for a carrier that is `shift` tones higher than
    //! assumed.
    void correlate(int index, int shift = 0);

    void measure(sounding_result& result) const;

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
    cvec d_work, d_tone;
    fvec d_taper, d_powers, d_profile, d_scores;
};

} // namespace gr::stcdma::sync
