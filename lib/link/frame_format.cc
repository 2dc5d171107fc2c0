// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_format.h"

#include "dsp/constellation.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::link {

int transport_format::symbol_bits() const { return dsp::modulation_bits(modulation); }

int transport_format::coded_bits(int packet_bytes) const
{
    const int bits = 8 * (packet_bytes + 4);
    const int steps = bits + 6;
    // Rate n / (n + 1) sends one bit per step, and one more at every nth.
    return rate == code_rate::none ? bits : steps + ceil_div(steps, int(rate));
}

double transport_format::efficiency() const
{
    return symbol_bits() * (rate == code_rate::none ? 1 : int(rate) / (int(rate) + 1.0));
}

double transport_format::required_sinr_db() const
{
    // By modulation and code rate, in Gaussian noise.
    constexpr double table[4][4] = { { 9.5, 0.6, 2.4, 3.5 },
                                     { 12.5, 3.6, 5.4, 6.5 },
                                     { 19.4, 9.0, 11.6, 12.9 },
                                     { 25.6, 13.8, 16.8, 18.4 } };
    return table[modulation][int(rate)];
}

float transport_format::safe_variance() const
{
    constexpr double margin_db = 6;
    return float(std::pow(10, -(required_sinr_db() + margin_db) / 10));
}

int frame_header::chips(int slot_count) const
{
    return preamble_chips + sounding_chips +
           blocks() * (header_block_chips + sounding_chips) +
           slot_count * (slot_dimensions(waveform).chips + sounding_chips) + tail_chips;
}

const waveforms::dimensions& slot_dimensions(waveform_id waveform)
{
    static const auto all = [] {
        std::vector<waveforms::dimensions> sizes;
        for (const std::string& name : waveforms::waveform_names()) {
            sizes.emplace_back(link_config::preset(name, "air"));
        }
        return sizes;
    }();
    return all[int(waveform)];
}

void require_air(const link_config& config, const char* user)
{
    const link_config& air = slot_dimensions(waveforms::dimensions(config).id).config;
    const auto same = [&](const char* name, const auto& value, const auto& wanted) {
        require(value == wanted, user, " needs the air preset: ", name, " must be ",
                wanted, " for ", config.waveform, ", not ", value);
    };
    same("spreading_factor", config.spreading_factor, air.spreading_factor);
    same("data_codes", config.data_codes, air.data_codes);
    same("pilot", config.pilot, air.pilot);
    same("block_length", config.block_length, air.block_length);
    same("guard_length", config.guard_length, air.guard_length);
    same("burst_length", config.burst_length, air.burst_length);
    same("tones", config.tones, air.tones);
    same("precoder", config.precoder, air.precoder);
    same("guard", config.guard, air.guard);
    same("oversampling", config.oversampling, air.oversampling);
    same("tx_antennas", config.tx_antennas, air.tx_antennas);
    if (config.waveform == "jtrd") {
        same("rx_antennas", config.rx_antennas, air.rx_antennas);
    }
}

void describe_slots(const frame_header& header, waveforms::slot_info& burst)
{
    burst.streams = header.streams;
    burst.precoding_weight = header.precoding_weight;
    for (bytes& bits : burst.symbol_bits) {
        std::fill(bits.begin(), bits.end(), 0);
    }
    for (const header_entry& entry : header.entries) {
        std::fill_n(burst.symbol_bits[entry.stream].begin() + entry.first_code,
                    entry.users * entry.codes, entry.format.symbol_bits());
    }
}

void find_codes(const frame_header& header, int user, std::vector<bool>& codes)
{
    codes.assign(link_codes, false);
    for (const header_entry& entry : header.entries) {
        for (int i = 0; entry.stream == 0 && i < entry.users; i++) {
            if (user < 0 || user == entry.user + i) {
                std::fill_n(codes.begin() + entry.first_code + i * entry.codes,
                            entry.codes, true);
            }
        }
    }
}

float safe_variance(const frame_header& header)
{
    float least = INFINITY;
    for (const header_entry& entry : header.entries) {
        least = std::min(least, entry.format.safe_variance());
    }
    return least;
}

} // namespace gr::stcdma::link
