// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/phase_ramp.h"
#include "dsp/tap_estimator.h"

namespace gr::stcdma::sync {

//! Finds the phase and the delay by which one estimate of a channel differs from another.
class drift_meter
{
public:
    //! Both estimates have the same number of links and taps.
    dsp::phase_ramp measure(const dsp::channel_estimate& now,
                            const dsp::channel_estimate& before);

private:
    std::unique_ptr<dsp::fft> d_fft;
    planes d_spectra{ 0, 0 };
    dsp::channel_estimate d_shrunk[2];
};

} // namespace gr::stcdma::sync
