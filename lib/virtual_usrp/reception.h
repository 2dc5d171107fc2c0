// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/air.h"

#include <map>

namespace gr::stcdma::virtual_usrp {

//! What a radio's antennas hear of all transmitters, its own included.
class reception
{
public:
    static constexpr int max_samples = 8192;

    explicit reception(radio& listener) : d_radio(listener) {}

    //! Writes the converters' output from the radio's read position on. Needs the air's
    //! mutex.
    void render(const air& medium, cf* const* out, int count);

private:
    void add_transmitter(const radio& sender, cf* const* out, int count);
    sim::propagation& path_from(const radio& sender);

    radio& d_radio;
    std::map<std::pair<std::string, double>, sim::propagation>
        d_paths; // By serial and sample rate.
    cvec d_window[channels];
    planes d_segment{ channels, sim::propagation::segment };
};

} // namespace gr::stcdma::virtual_usrp
