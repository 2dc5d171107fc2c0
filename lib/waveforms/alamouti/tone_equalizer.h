// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/alamouti/single_carrier.h"
#include "waveforms/alamouti/soft_detector.h"

namespace gr::stcdma::waveforms {

//! Per-tone ZF or MMSE equalization of zero-padded Alamouti pairs, from given or
//! estimated taps.
class tone_equalizer final : public slot_equalizer
{
public:
    //! The receiver is zf, mmse, pilot-mmse or iterative.
    tone_equalizer(const dimensions& dims, const std::string& receiver);

    float equalize(const cf* const* decoded, cf* chips, const slot_info& slot) override;
    float detect(const cf* const* decoded, cf* symbols, const slot_info& slot) override;
    slot_refiner* refiner() override { return d_iterative ? &d_detector : nullptr; }
    const dsp::channel_estimate* estimate(const cf* const* decoded,
                                          const slot_info& slot) override;

private:
    //! Whether the soft detector does the work, which gives symbols and not chips.
    bool uses_detector(const slot_info& slot) const;
    //! Sets the weights of the tones, and returns the error variance.
    float design(const cf* const* decoded, const slot_info& slot);
    bool wants_few_codes(const slot_info& slot, float variance) const;
    void estimate_from_pilot(const cf* const* decoded, const slot_info& slot);
    void equalize_blocks(const cf* const* decoded, cf* chips);
    void equalize_codes(const cf* const* decoded, cf* symbols, const slot_info& slot);

    bool d_known_channel;
    bool d_zero_forcing;
    bool d_iterative;
    dsp::fft d_fft;
    dsp::spreading d_padded_spreading;
    dsp::alamouti_channel d_channel;
    dsp::tap_estimator d_estimator;
    dsp::channel_estimate d_estimate;
    soft_detector d_detector;
    planes d_tones;
    planes d_work;
    fvec d_weights;
    cvec d_symbols;
};

} // namespace gr::stcdma::waveforms
