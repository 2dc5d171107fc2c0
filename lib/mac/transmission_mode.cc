// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/transmission_mode.h"

#include "waveforms/dimensions.h"

namespace gr::stcdma::mac {

using coding::transport_format;

transmission_mode::transmission_mode(const link_config& c)
    : formats{ transport_format::parse(c.modulation, c.code_rate, c.fec),
               transport_format::parse(
                   c.second_modulation.empty() ? c.modulation : c.second_modulation,
                   c.second_code_rate.empty() ? c.code_rate : c.second_code_rate,
                   c.fec) }
{
    if (waveforms::dimensions(c).streams > 1) {
        streams = c.streams;
        precoding_weight = c.precoding_weight;
    }
}

} // namespace gr::stcdma::mac
