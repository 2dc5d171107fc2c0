// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/alamouti.h"
#include "waveforms/alamouti/tone_map.h"
#include "waveforms/slot.h"

namespace gr::stcdma::waveforms {

//! The combiner's output for a slot: a pair of blocks of tones for the pilot and each
//! code.
inline int combined_items(const dimensions& dims)
{
    return 2 * dims.groups * (dims.config.data_codes + (dims.config.pilot ? 1 : 0)) *
           dims.tones;
}

/*!
 * The iterative receiver of scbt, ds and mcbs: per-tone MMSE equalization with soft
 * interference cancellation, and taps estimated again from the soft symbols.
 *
 * Each pass takes the symbols as a mean s0 and a variance v, and gives
 * z = s0 + analyse(w (H^H Y - d X0)), where d is the gain of each tone, X0 the tones of
 * s0 and w the unbiased MMSE weight for prior variance v.
 *
 * Block-spread codes of different powers each have their own v and w. The error variance
 * is then that of the weakest code that is wanted.
 */
class soft_detector final : public slot_refiner
{
public:
    explicit soft_detector(const dimensions& dims);

    //! The first pass and slot.passes more. Returns the error variance.
    float detect(const cf* const* received, const slot_info& slot, cf* symbols);

    void refine(const cf* const* received,
                const slot_info& slot,
                const decoder_feedback& decoded,
                cf* symbols,
                float* variance) override;

    //! The first pass up to the combiner. The channel is the given one, or else from the
    //! pilot.
    void combine(const cf* const* received, const slot_info& slot);
    const cvec& combined() const { return d_combined; }
    const float* gain() const { return d_channel.gain(); }
    const dsp::channel_estimate& channel() const { return d_estimate; }
    float noise() const { return d_estimate.noise; }

    //! The error variance that a linear equalizer would leave after combine().
    float linear_variance()
    {
        return dsp::alamouti_channel::mmse_weights(gain(), d_dims.tones, d_prior_variance,
                                                   noise(), d_weights.data());
    }

    //! slot.passes further passes, for a caller that has only the combiner's results.
    float cancel(const cf* combined,
                 const float* gain,
                 float noise,
                 const slot_info& slot,
                 cf* symbols,
                 float variance);

private:
    void observe(const cf* const* received, const slot_info& slot);
    void set_prior(const slot_info& slot,
                   const cf* seen,
                   float variance,
                   const decoder_feedback& decoded);
    void estimate_and_combine(const slot_info& slot, bool pilot_only);
    float noise_between_chips() const;
    bool weighs_each_code(const slot_info& slot) const
    {
        return d_map->block_spread() && !slot.amplitudes.empty();
    }
    float weigh_each_code(const cf* combined,
                          const float* gain,
                          float noise,
                          const slot_info& slot);
    float equalize(const cf* combined,
                   const float* gain,
                   float noise,
                   const slot_info& slot,
                   cf* symbols);

    dimensions d_dims;
    std::unique_ptr<tone_map> d_map;
    int d_length; // Tones in all pairs.
    dsp::alamouti_channel d_channel;
    dsp::tap_estimator d_estimator;
    dsp::channel_estimate d_estimate;
    planes d_observed;
    cvec d_combined;
    cvec d_means;
    cvec d_prior_tones;
    float d_prior_variance = 1; // Of a symbol when block spread, otherwise of a chip.
    std::vector<soft_totals> d_code_priors; // If it weighs each code.
    float d_uncertainty = 0;
    fvec d_weights;
};

} // namespace gr::stcdma::waveforms
