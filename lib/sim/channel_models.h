// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::stcdma::sim {

//! A standard's tapped delay line of Rayleigh paths.
struct channel_model {
    std::string name;
    std::vector<double> delays_ns;
    std::vector<double> powers_db;
};

const std::vector<channel_model>& channel_models();

} // namespace gr::stcdma::sim
