// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/own_receiver.h>

#include <optional>

// The receivers that users have registered. There is one list in a process, in the shared
// library.
namespace gr::stcdma::waveforms {

struct own_receiver {
    std::string name;
    slot_equalizer_function equalize;
    channel_estimator_function estimate;
};

STCDMA_API std::optional<own_receiver> find_own_receiver(const std::string& waveform,
                                                         const std::string& name);

//! Whether any waveform has an own receiver of this name.
STCDMA_API bool is_own_receiver(const std::string& name);

//! The names of a waveform's own receivers, in alphabetical order.
STCDMA_API std::vector<std::string> own_receiver_names(const std::string& waveform);

} // namespace gr::stcdma::waveforms
