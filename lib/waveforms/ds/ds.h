// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/alamouti/single_carrier.h"

// Direct-sequence CDMA with a space-time chip equalizer (Leus et al. 2004).

namespace gr::stcdma::waveforms::ds {

//! `detect_codes` and `forgetting` are as for fir_equalizer.
std::unique_ptr<slot_equalizer> make_equalizer(const dimensions& dims,
                                               const std::string& receiver,
                                               bool detect_codes = false,
                                               double forgetting = 0);

} // namespace gr::stcdma::waveforms::ds
