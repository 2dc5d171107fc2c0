// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/transport_format.h"

#include "dsp/constellation.h"

#include <cmath>

namespace gr::stcdma::coding {

const std::vector<std::string>& code_rate_names()
{
    static const std::vector<std::string> names{ "none", "1/2", "2/3", "3/4" };
    return names;
}

transport_format transport_format::parse(const std::string& modulation,
                                         const std::string& code_rate)
{
    return { choose("modulation", modulation, dsp::modulation_names()),
             code_id(choose("code_rate", code_rate, code_rate_names())) };
}

int transport_format::symbol_bits() const { return dsp::modulation_bits(modulation); }

int transport_format::coded_bits(int packet_bytes) const
{
    const int bits = 8 * (packet_bytes + packet_crc_bytes);
    const int steps = bits + 6;
    // Rate n / (n + 1) sends one bit per step, and one more at every nth.
    return code == code_id::none ? bits : steps + ceil_div(steps, int(code));
}

double transport_format::efficiency() const
{
    return symbol_bits() * (code == code_id::none ? 1 : int(code) / (int(code) + 1.0));
}

double transport_format::required_sinr_db() const
{
    // By modulation and code, in Gaussian noise.
    constexpr double table[4][4] = { { 9.5, 0.6, 2.4, 3.5 },
                                     { 12.5, 3.6, 5.4, 6.5 },
                                     { 19.4, 9.0, 11.6, 12.9 },
                                     { 25.6, 13.8, 16.8, 18.4 } };
    return table[modulation][int(code)];
}

float transport_format::safe_variance() const
{
    constexpr double margin_db = 6;
    return float(std::pow(10, -(required_sinr_db() + margin_db) / 10));
}

} // namespace gr::stcdma::coding
