// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma::lab {

//! The seconds that one of mcbs's equalizers takes for a burst on a new channel: the
//! shortest of as many runs as fit in about 50 ms.
double time_block_equalizer(const link_config& config, const std::string& receiver);

} // namespace gr::stcdma::lab
