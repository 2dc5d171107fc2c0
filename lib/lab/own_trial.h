// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/trial_ends.h"

namespace gr::stcdma::lab {

/*!
 * A waveform's own transmitter, and a receiver of the user's. Each burst comes with the
 * soundings that the link would send around it, whose energy the SNR is not charged.
 */
std::unique_ptr<waveforms::trial_ends>
make_own_trial(const waveforms::trial_settings& settings,
               const waveforms::own_receiver& receiver);

} // namespace gr::stcdma::lab
