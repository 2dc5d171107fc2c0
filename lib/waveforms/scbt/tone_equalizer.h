// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/iterative/soft_detector.h"

namespace gr::stcdma::waveforms {

//! Per-tone ZF or MMSE equalization of zero-padded Alamouti pairs, from given or
//! estimated taps.
class tone_equalizer final : public slot_equalizer
{
public:
    //! The receiver is zf, mmse, pilot-mmse or iterative.
    tone_equalizer(const dimensions& dims, const std::string& receiver);

    float equalize(const cf* const* received, cf* chips, const slot_info& slot) override;

private:
    void estimate_from_pilot(const cf* const* received, const slot_info& slot);
    float design(const dsp::channel_estimate& channel);
    void equalize_blocks(const cf* const* received, cf* chips);
    void equalize_codes(const cf* const* received, cf* chips, const slot_info& slot);

    dimensions d_dims;
    bool d_known_channel;
    bool d_zero_forcing;
    bool d_iterative;
    dsp::fft d_fft;
    dsp::spreading d_spreading;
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

//! The layout that despreads scbt's received pairs, guards included.
dsp::spreading_layout padded_layout(const dimensions& dims);

} // namespace gr::stcdma::waveforms
