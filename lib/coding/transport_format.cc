// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/transport_format.h"

#include "coding/ldpc_layout.h"
#include "dsp/constellation.h"

#include <cmath>

namespace gr::stcdma::coding {

const std::vector<std::string>& fec_names()
{
    static const std::vector<std::string> names{ "convolutional", "ldpc" };
    return names;
}

const std::vector<std::string>& code_rate_names()
{
    static const std::vector<std::string> names{ "none", "1/2", "2/3",  "3/4",
                                                 "1/5",  "1/3", "1/2",  "2/3",
                                                 "3/4",  "5/6", "11/12" };
    return names;
}

transport_format transport_format::parse(const std::string& modulation,
                                         const std::string& code_rate,
                                         const std::string& fec)
{
    const bool ldpc = choose("fec", fec, fec_names()) == 1;
    const auto& rates = code_rate_names();
    const auto split = rates.begin() + format_1_codes;
    require(ldpc || std::find(rates.begin(), split, code_rate) != split ||
                std::find(split, rates.end(), code_rate) == rates.end(),
            "code_rate ", code_rate,
            " needs fec ldpc; convolutional has none, 1/2, 2/3, 3/4");
    return { choose("modulation", modulation, dsp::modulation_names()),
             code_id(ldpc ? format_1_codes + choose("code_rate of ldpc", code_rate,
                                                    { split, rates.end() })
                          : choose("code_rate", code_rate, { rates.begin(), split })) };
}

std::pair<int, int> transport_format::rate() const
{
    constexpr std::pair<int, int> rates[code_count] = { { 1, 1 }, { 1, 2 },  { 2, 3 },
                                                        { 3, 4 }, { 1, 5 },  { 1, 3 },
                                                        { 1, 2 }, { 2, 3 },  { 3, 4 },
                                                        { 5, 6 }, { 11, 12 } };
    return rates[int(code)];
}

int transport_format::symbol_bits() const { return dsp::modulation_bits(modulation); }

int transport_format::coded_bits(int packet_bytes) const
{
    if (is_ldpc()) {
        const ldpc_layout layout(packet_bytes + packet_crc_bytes, *this);
        return layout.blocks * layout.sent_bits;
    }
    const int bits = 8 * (packet_bytes + packet_crc_bytes);
    const int steps = bits + 6;
    // Rate n / (n + 1) sends one bit per step, and one more at every nth.
    return code == code_id::none ? bits : steps + ceil_div(steps, int(code));
}

double transport_format::efficiency() const
{
    return double(symbol_bits() * rate().first) / rate().second;
}

double transport_format::required_sinr_db() const
{
    // By modulation and code, in Gaussian noise.
    constexpr double table[dsp::modulation_count][code_count] = {
        { 9.5, 0.6, 2.4, 3.5, -6.9, -4.4, -2.0, 0.0, 1.0, 2.1, 3.8 },
        { 12.5, 3.6, 5.4, 6.5, -3.9, -1.4, 1.0, 3.0, 4.0, 5.1, 6.8 },
        { 19.4, 9.0, 11.6, 12.9, 0.9, 3.6, 6.5, 8.8, 9.9, 11.3, 13.2 },
        { 25.6, 13.8, 16.8, 18.4, 4.7, 7.8, 10.8, 13.8, 15.4, 17.0, 19.0 },
        { 31.5, 18.8, 22.0, 24.0, 8.5, 11.5, 14.9, 18.3, 20.2, 22.3, 24.7 }
    };
    return table[modulation][int(code)];
}

float transport_format::safe_variance() const
{
    constexpr double margin_db = 6;
    return float(std::pow(10, -(required_sinr_db() + margin_db) / 10));
}

} // namespace gr::stcdma::coding
