// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/channel_profile.h"

namespace gr::stcdma::sim {

/*!
 * Fits evenly spaced paths to the channels of an .npz file, in the signal's band. The
 * file has `responses` as [channel][receive antenna][transmit antenna][tone], and
 * `tones_hz`. Each channel's mean delay is removed, and all together are scaled to unit
 * mean power.
 */
channel_profile
read_measured_channels(const std::string& path, double chip_rate, const path_grid& grid);

} // namespace gr::stcdma::sim
