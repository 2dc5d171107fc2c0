// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/trial.h"

namespace gr::stcdma::sim {

//! The receivers that the lab has for a waveform or baseline, the default first.
std::vector<std::string> lab_receivers(const std::string& scheme);

std::unique_ptr<trial> make_trial(const trial_settings& settings);

//! The trial of sts, mc-cdma, ds-cdma or sttd.
std::unique_ptr<trial> make_baseline_trial(const trial_settings& settings);
std::unique_ptr<trial> make_sts_trial(const trial_settings& settings);

} // namespace gr::stcdma::sim
