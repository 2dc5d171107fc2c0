// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/alamouti/single_carrier.h"

// Single-carrier block transmission with block spreading (Petré et al. 2002).

namespace gr::stcdma::waveforms::scbt {

std::unique_ptr<slot_equalizer> make_equalizer(const dimensions& dims,
                                               const std::string& receiver);

} // namespace gr::stcdma::waveforms::scbt
