// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/descriptor.h"
#include <gnuradio/logger.h>

#include <string>
#include <vector>

namespace gr::stcdma {

//! A block's argument that only one of its receivers uses.
struct receiver_option {
    const char* name;
    bool given; //!< With another value than its default.
    const char* receiver;
};

inline receiver_option passes_option(int passes)
{
    constexpr int usual_passes = 4;
    return { "passes", passes != usual_passes && passes != 0, "iterative" };
}

//! Whether a configuration sets a FIR equalizer that this receiver of ds does not have.
inline bool ignores_fir(const link_config& config, const std::string& receiver)
{
    return (config.equalizer_length > 0 || config.equalizer_delay >= 0) &&
           waveforms::find_waveform(config.waveform).has_fir &&
           waveforms::dimensions(config).streams == 1 &&
           (receiver.empty() || receiver == "iterative" || receiver == "pilot-mmse");
}
constexpr const char* fir_warning =
    "equalizer_length and equalizer_delay have no effect with a per-tone receiver";

inline void warn_of_unused(gr::logger& logger,
                           const std::vector<receiver_option>& options,
                           const std::string& receiver)
{
    // A receiver of the user's may call any of the module's.
    const auto& table = waveforms::table();
    const bool of_module = std::any_of(table.begin(), table.end(), [&](const auto& one) {
        return std::count(one.receivers.begin(), one.receivers.end(), receiver) > 0;
    });
    for (const receiver_option& option : options) {
        if (option.given && of_module && receiver != option.receiver) {
            logger.warn("{} has no effect with receiver {}: it is for {}", option.name,
                        receiver, option.receiver);
        }
    }
}

} // namespace gr::stcdma
