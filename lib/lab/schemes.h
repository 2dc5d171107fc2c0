// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/descriptor.h"

namespace gr::stcdma::lab {

//! What the lab can run: a waveform, or a baseline that a paper compares itself with.
struct scheme {
    std::string name;
    const waveforms::descriptor*
        waveform;                       //!< Whose dimensions, channel and SNR it takes.
    std::vector<std::string> receivers; //!< The default first.
    std::unique_ptr<waveforms::trial_ends> (*make)(const waveforms::trial_settings&);
};

//! The waveforms in the order of their table, and then the baselines.
const std::vector<scheme>& schemes();

//! Throws, listing the schemes, if there is none of this name.
const scheme& find_scheme(const std::string& name);

//! The scheme's receivers, and then those of the module's users.
std::vector<std::string> receiver_names(const scheme& chosen);

std::unique_ptr<waveforms::trial_ends>
make_ends(const waveforms::trial_settings& settings);

} // namespace gr::stcdma::lab
