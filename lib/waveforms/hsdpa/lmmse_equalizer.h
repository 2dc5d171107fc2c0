// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/hsdpa/spatial_model.h"

namespace gr::stcdma::waveforms {

/*!
 * The MIMO LMMSE chip equalizer (Shenoy et al. 2008, III-A), applied by fast convolution.
 *
 * A burst ends in a guard, so the channel is circular over it. With an equalizer_length
 * the filter is the FIR solution; without one it is the per-tone solution, as long as the
 * burst. Each sampling phase of each antenna is a branch.
 */
class lmmse_equalizer
{
public:
    //! `tones` overrides the length of the DFT, for callers that only want the model.
    explicit lmmse_equalizer(const dimensions& size, int tones = 0);

    //! The taps are at the sample rate, and the noise is that of a sample.
    void set_channel(const dsp::channel_estimate& channel, const matrix2& weights);

    //! Takes in a burst and removes the pilots.
    void load(const cf* const* received, uint64_t burst);

    //! Sets the filter for streams whose unknown chips have these variances.
    void design(const std::array<float, 2>& variance, bool with_cascade);

    //! Equalizes what is left once the streams' known chips, which may be null, are
    //! removed.
    void apply(const cf* const* known, cf* const* chips);

    const spatial_model& model() const { return d_model; }

private:
    void design_per_tone(const std::array<float, 2>& variance);
    void design_fir(const std::array<float, 2>& variance);
    void measure(const std::array<float, 2>& variance, bool with_cascade);

    dimensions d_size;
    int d_tones;
    int d_branches;
    dsp::fft d_fft;
    antenna_pilots d_pilots;
    float d_noise = 0;
    int d_tap_count = 0;
    planes d_taps;             // [branch][stream]
    planes d_antenna_response; // [branch][antenna]
    planes d_response;         // [branch][stream]
    planes d_filter;           // [branch][stream]
    planes d_received;
    planes d_work;
    std::vector<cd> d_matrix, d_solution;
    spatial_model d_model;
};

} // namespace gr::stcdma::waveforms
