// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_format.h"
#include "frame/profile.h"

#include <array>
#include <cmath>

// The frame, as docs/frame-format.md describes it: a preamble and a sounding, and then
// each header block and each slot followed by a sounding.

namespace gr::stcdma::frame {

constexpr int newest_format = 3;
constexpr int sequence_period = 4096;
constexpr int number_period = 1024;

//! How many frames lie from one sequence number up to a later one, across a wrap too.
constexpr int frames_between(int earlier, int later)
{
    return (later - earlier + sequence_period) % sequence_period;
}

constexpr int preamble_period = 64;
constexpr std::array<float, 9> preamble_signs{ 1, 1, 1, 1, -1, 1, 1, -1, 1 };
constexpr int preamble_chips = preamble_period * int(preamble_signs.size());
constexpr sounding_shape header_sounding{};
constexpr int header_block_chips = 512;
constexpr int max_header_blocks = 32;
constexpr int tail_chips = 24;

//! A code's power is a whole number of levels from that of formats 1 and 2.
constexpr int levels_per_db = 16;
constexpr int lowest_level = -46 * levels_per_db, highest_level = lowest_level + 1023;

inline float amplitude_of(int level)
{
    return level == 0 ? 1 : std::pow(10.0F, float(level) / (20 * levels_per_db));
}

//! Each user's level. Together they keep the power of the users' codes.
std::vector<int> user_levels(const link_config& config);

//! Packets for each of `users` consecutive users, on consecutive sets of codes.
struct header_entry {
    int user = 0;
    int users = 1;
    int first_code = 0; //!< Among the data codes, from 0.
    int codes = 1;      //!< Per user.
    int stream = 0;
    coding::transport_format format;
    int packet_bytes = 1; //!< Of every packet, or of the shortest if they differ.
    int packets = 1;      //!< Per user.
    //! Format 2, for one user: each packet's bytes beyond packet_bytes. Empty if all are
    //! 0.
    std::vector<uint16_t> extra_bytes;
    //! Format 2 with LDPC, for one user: packets that may be sent again have consecutive
    //! numbers, modulo number_period. Negative if they have none.
    int first_number = -1;
    int redundancy_version = 0;
    int level = 0; //!< Format 3: the power of each code.

    float amplitude() const { return amplitude_of(level); }
    bool needs_format_3() const
    {
        return level != 0 || format.modulation >= coding::format_1_modulations;
    }
    int length_of(int packet) const
    {
        return packet_bytes + (extra_bytes.empty() ? 0 : extra_bytes[packet]);
    }
};

//! A time in which one terminal may send. Times are in units after the start of the frame
//! that announces it, as the terminal heard that.
struct uplink_window {
    static constexpr int unit_chips = 256;
    static constexpr int longest = 32767; //!< Units, of a window or of the gap before it.
    //! In place of a user: any terminal that wants to join may try.
    static constexpr int contention = max_users;

    int user = 0;
    int start = 0, length = 1;
    int repeats = 1; //!< Contention: this many such windows follow each other.

    int end() const { return start + repeats * length; }
};

//! How the uplink of a cell is shared.
struct uplink_map {
    static constexpr size_t most_windows = 9;
    static constexpr int most_repeats = 16;
    static constexpr int most_window_bits = 70; //!< In the header.

    bool open = false; //!< The only terminal may send at any time outside these windows.
    std::vector<uplink_window> windows; //!< In order, and without overlap.
};

struct frame_header {
    frame_profile profile = frame_profile::standard(waveforms::default_waveform());
    int version = 1;
    int slots = 1;
    int sequence = 0;
    int streams = 1;
    int precoding_weight = -1;
    std::vector<header_entry> entries;
    std::optional<uplink_map> uplink = {}; //!< Format 3.

    int blocks() const;
    //! Whether a sounding of the profile's own shape stands before the first slot.
    bool changes_sounding() const { return profile.sounding != header_sounding; }
    //! From the start of the preamble to the end of the tail.
    int chips() const
    {
        return overhead_chips(profile, blocks()) + slots * profile.sounding_interval();
    }

    //! All but the slots and the soundings after them.
    static int overhead_chips(const frame_profile& profile, int header_blocks);
};

//! The most slots that a header of this version can name.
int max_slots(const frame_profile& profile, int version);

//! Sets a slot's modulations, powers, streams and weight to those of a frame.
void describe_slots(const frame_header& header, waveforms::slot_info& slot);

//! Marks the data codes of the first stream that carry a user's packets. A negative user
//! stands for all.
void find_codes(const frame_header& header, int user, std::vector<bool>& codes);

//! The least safe_variance() of a frame's packets. Under it no further pass will be
//! wanted.
float safe_variance(const frame_header& header);

} // namespace gr::stcdma::frame
