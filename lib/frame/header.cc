// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header.h"

#include "frame/header_formats.h"
#include "waveforms/users.h"

#include <cmath>

namespace gr::stcdma::frame {

std::vector<int> user_levels(const link_config& config)
{
    const std::vector<double>& powers_db = config.user_power_db;
    double codes = 0;
    double total = 0;
    for (int user = 0; user < int(powers_db.size()); user++) {
        const int own = waveforms::codes_of_user(config, user).count;
        codes += own;
        total += own * std::pow(10, (powers_db[user] - powers_db[0]) / 10);
    }
    std::vector<int> levels(config.users);
    for (size_t user = 0; user < powers_db.size(); user++) {
        // Rounded apart, so that the differences between users stay as they were given.
        levels[user] = int(std::lround(levels_per_db * (powers_db[user] - powers_db[0])) -
                           std::lround(levels_per_db * decibels(total / codes)));
        levels[user] = std::clamp(levels[user], lowest_level, highest_level);
    }
    return levels;
}

int frame_header::blocks() const
{
    return version == 1 ? format_1::blocks(*this) : format_2::blocks(*this);
}

int frame_header::overhead_chips(const frame_profile& profile, int header_blocks)
{
    return preamble_chips + header_sounding.chips() +
           header_blocks * (header_block_chips + header_sounding.chips()) +
           (profile.sounding != header_sounding ? profile.sounding.chips() : 0) +
           tail_chips;
}

int max_slots(const frame_profile& profile, int version)
{
    return version == 1 ? format_1::max_slots : profile.max_slots();
}

void describe_slots(const frame_header& header, waveforms::slot_info& slot)
{
    slot.streams = header.streams;
    slot.precoding_weight = header.precoding_weight;
    for (bytes& bits : slot.symbol_bits) {
        std::fill(bits.begin(), bits.end(), 0);
    }
    slot.amplitudes.clear();
    slot.wrong_amplitudes = nullptr;
    for (const header_entry& entry : header.entries) {
        std::fill_n(slot.symbol_bits[entry.stream].begin() + entry.first_code,
                    entry.users * entry.codes, entry.format.symbol_bits());
        if (entry.level != 0) {
            slot.amplitudes.resize(slot.symbol_bits.size(),
                                   fvec(slot.symbol_bits[0].size(), 1));
            std::fill_n(slot.amplitudes[entry.stream].begin() + entry.first_code,
                        entry.users * entry.codes, entry.amplitude());
        }
    }
}

void find_codes(const frame_header& header, int user, std::vector<bool>& codes)
{
    codes.assign(header.profile.shape.data_codes, false);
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
        least =
            std::min(least, entry.format.safe_variance() * std::norm(entry.amplitude()));
    }
    return least;
}

} // namespace gr::stcdma::frame
