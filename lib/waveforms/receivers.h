// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/slot.h"

namespace gr::stcdma::waveforms {

//! The receivers of a waveform's blocks, the link's default first.
const std::vector<std::string>& receiver_names(waveform_id waveform);

//! Whether a receiver works from a given channel rather than from the pilot.
bool needs_channel(waveform_id waveform, const std::string& receiver);

//! The equalizer of scbt or ds. `forgetting` is that of rls, and 0 picks it from the
//! dimensions.
std::unique_ptr<slot_equalizer> make_equalizer(const dimensions& dims,
                                               const std::string& receiver,
                                               bool detect_codes = false,
                                               double forgetting = 0);

//! Null for a waveform that has no iterative receiver.
std::unique_ptr<slot_refiner> make_refiner(const dimensions& dims);

} // namespace gr::stcdma::waveforms
