// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/trial_ends.h"

// The schemes that the papers compare themselves with. Each takes the dimensions and the
// SNR of the waveform that it is compared with.

namespace gr::stcdma::lab {

std::unique_ptr<waveforms::trial_ends>
make_sts_trial(const waveforms::trial_settings& settings);
std::unique_ptr<waveforms::trial_ends>
make_mc_cdma_trial(const waveforms::trial_settings& settings);
std::unique_ptr<waveforms::trial_ends>
make_ds_cdma_trial(const waveforms::trial_settings& settings);
std::unique_ptr<waveforms::trial_ends>
make_sttd_trial(const waveforms::trial_settings& settings);

} // namespace gr::stcdma::lab
