// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_format.h"
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma::mac {

//! How packets are sent, which feedback may change from frame to frame.
struct transmission_mode {
    explicit transmission_mode(const link_config& config);
    transmission_mode() = default;

    int streams = 1;
    int precoding_weight = -1;
    coding::transport_format formats[2]; //!< Of each stream.
};

} // namespace gr::stcdma::mac
