// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/hsdpa/tone_solver.h"
#include "waveforms/slot_cache.h"

namespace gr::stcdma::waveforms {

/*!
 * The MIMO LMMSE chip equalizer (Shenoy et al. 2008, III-A), applied by fast convolution.
 *
 * A slot ends in a guard, so the channel is circular over it. With an equalizer_length
 * the filter is the FIR solution; without one it is the per-tone solution, as long as the
 * slot. Each sampling phase of each antenna is a branch.
 */
class lmmse_equalizer
{
public:
    //! `tones` overrides the length of the DFT, for callers that only want the model.
    explicit lmmse_equalizer(const dimensions& dims, int tones = 0);

    //! Without an equalizer_delay, takes the one with the least error on each channel.
    void use_best_delay() { d_best_delay = true; }

    //! The taps are at the sample rate, and the noise is that of a sample.
    void set_channel(const dsp::channel_estimate& channel, const matrix2& weights);

    //! Takes in a slot, whose pilots equalize() removes.
    void load(const cf* const* received, uint64_t slot);

    //! What the filter for streams whose unknown chips have these variances would leave.
    const spatial_model& design(const std::array<float, 2>& variance, bool with_cascade)
    {
        return equalize(variance, with_cascade, nullptr, nullptr);
    }

    //! Also applies that filter, to what is left once the streams' known chips, which may
    //! be null, are removed.
    const spatial_model& equalize(const std::array<float, 2>& variance,
                                  bool with_cascade,
                                  const cf* const* known,
                                  cf* const* chips);

private:
    //! Tones that go through every step together, while they are in the cache.
    struct tile {
        int first, count;
    };

    tone_solver::branch branch_at(int branch, int first) const;
    void equalize_per_tone(const std::array<float, 2>& variance, bool with_cascade);
    void equalize_by_fir(const std::array<float, 2>& variance,
                         bool with_cascade,
                         bool with_chips);
    void solve_fir(const std::array<float, 2>& variance, int first, int delays);
    void design_fir(const std::array<float, 2>& variance);
    void respond(tile tones);
    void measure(const std::array<float, 2>& variance, tile tones, bool with_cascade);
    void apply(tile tones);
    void finish_model(const std::array<float, 2>& variance);
    void transform_cascade();

    dimensions d_dims;
    int d_tones;
    int d_branches;
    dsp::fft d_fft;
    antenna_pilots d_pilots;
    slot_cache d_pilot_spectra;
    matrix2 d_weights{};
    float d_noise = 0;
    int d_tap_count = 0;
    bool d_best_delay = false;
    planes d_taps;             // [branch][stream]
    planes d_antenna_response; // [branch][antenna]
    planes d_fir;              // [branch][stream]
    planes d_received, d_streams, d_cascade;
    const cf* d_slot_pilots = nullptr; // Both antennas' tones, if there is a pilot.
    cvec d_work, d_silence;
    // Of one tile. The first two are [branch][stream].
    planes d_response, d_filter, d_tile;
    std::vector<cd> d_matrix, d_echoes, d_solution;
    tone_solver d_solver;
    spatial_model d_model;
};

} // namespace gr::stcdma::waveforms
