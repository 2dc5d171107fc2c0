// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"
#include "sim/channel_settings.h"

namespace gr::stcdma::python {

//! The resolved settings of a channel between a link's antennas. The keywords are
//! arguments of mimo_channel.
inline sim::channel_settings link_channel(const link_config& config,
                                          const py::kwargs& keywords)
{
    sim::channel_settings settings;
    py::dict left = keywords.attr("copy")();
    const auto take = [&](const char* name, auto& value) {
        if (left.contains(name)) {
            value = convert<std::decay_t<decltype(value)>>(left.attr("pop")(name), name);
        }
    };
#define FIELD(name) take(#name, settings.name)
    FIELD(channel), FIELD(snr_db), FIELD(cfo_hz), FIELD(clock_ppm), FIELD(doppler_hz),
        FIELD(seed), FIELD(tx_skew), FIELD(rx_skew), FIELD(interference),
        FIELD(linewidth_hz), FIELD(correlation);
#undef FIELD
    if (!left.empty()) {
        throw py::type_error("this channel has no setting " +
                             std::string(py::str(left.begin()->first)));
    }
    settings.sample_rate = config.sample_rate;
    settings.tx_antennas = config.tx_antennas;
    settings.rx_antennas = config.rx_antennas;
    settings.samples_per_chip = 2;
    settings.resolve();
    return settings;
}

} // namespace gr::stcdma::python
