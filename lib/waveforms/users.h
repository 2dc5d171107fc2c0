// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"
#include <gnuradio/stcdma/link_config.h>

// What the lists of a link_config give each user.
namespace gr::stcdma::waveforms {

//! The length of the first list that is given, or 0 if none is.
int listed_users(const link_config& config);

//! Throws, naming the list and the rule that it breaks.
void validate_users(const link_config& config);

//! Whether each user keeps its own codes, even while others have nothing to send.
inline bool fixes_codes(const link_config& config)
{
    return config.codes > 0 || !config.user_codes.empty() ||
           !config.user_power_db.empty();
}

struct code_range {
    int first = 0, count = 0; //!< Among the data codes.
};

//! A user's codes while all users are busy.
code_range codes_of_user(const link_config& config, int user);

//! The configuration of a link that has this user's codes, modulation and rate, and no
//! lists.
link_config config_of_user(const link_config& config, int user);

//! Each data code's amplitude in a chain without frames. Empty if all are 1.
fvec code_amplitudes(const link_config& config);

} // namespace gr::stcdma::waveforms
