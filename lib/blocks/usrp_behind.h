// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <functional>
#include <optional>

namespace gr::stcdma {

//! What a USRP sink really runs at.
struct usrp_facts {
    double sample_rate;
    std::function<double()> clock; //!< In seconds. It never waits for Python.
    std::string warning; //!< Empty unless the radio has changed the configured rate.
};

//! The rate and clock of the USRP sink on a block's first output, if any. Call it from
//! start() or later.
std::optional<usrp_facts> usrp_behind(const gr::block& block, double configured_rate);

//! Whether any of a block's inputs leads back to a USRP source that runs on the wall
//! clock. Call it from start() or later.
bool is_fed_by_live_usrp(gr::block& block);

} // namespace gr::stcdma
