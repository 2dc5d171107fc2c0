// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/slot.h"

#include <array>
#include <optional>

// The frame, as docs/frame-format.md describes it:
// preamble, sounding, then each header block and each slot followed by a sounding.
namespace gr::stcdma::link {

using waveforms::waveform_id;

constexpr int format_version = 1;
constexpr int max_packet_bytes = 4096;
constexpr int link_codes = 15;
constexpr int usual_slots = 9;
constexpr int max_slots = 255;
constexpr int max_entries = 63;
constexpr int max_entry_packets = 64;
constexpr int sequence_period = 4096;

constexpr int channel_taps = 25;
constexpr int guard_chips = channel_taps - 1;
constexpr int preamble_period = 64;
constexpr std::array<float, 9> preamble_signs{ 1, 1, 1, 1, -1, 1, 1, -1, 1 };
constexpr int preamble_chips = preamble_period * int(preamble_signs.size());
constexpr int sounding_tones = 256;
constexpr int sounding_chips = sounding_tones + 2 * guard_chips;
constexpr int header_block_chips = 512;
constexpr int tail_chips = 24;

constexpr int header_block_bytes = 13;
using header_block = std::array<uint8_t, header_block_bytes>;

//! The values are those of the header.
enum class code_rate { none = 0, half = 1, two_thirds = 2, three_quarters = 3 };

struct transport_format {
    int modulation = 1; //!< A position in dsp::modulation_names().
    code_rate rate = code_rate::half;

    int symbol_bits() const;
    //! Bits on the air for a packet of this many bytes, with its CRC and tail.
    int coded_bits(int packet_bytes) const;
    int symbols(int packet_bytes) const
    {
        return ceil_div(coded_bits(packet_bytes), symbol_bits());
    }

    //! Data bits per symbol.
    double efficiency() const;

    //! The symbol SINR at which about one 500-byte packet in twenty fails.
    double required_sinr_db() const;

    //! An error variance so far under what a packet needs that less would not help it.
    float safe_variance() const;

    bool operator==(const transport_format& other) const
    {
        return modulation == other.modulation && rate == other.rate;
    }
};

//! Packets of one length, for each of `users` consecutive users on consecutive sets of
//! codes.
struct header_entry {
    int user = 0;
    int users = 1;
    int first_code = 0; //!< Among the data codes, from 0.
    int codes = 1;      //!< Per user.
    int stream = 0;
    transport_format format;
    int packet_bytes = 1;
    int packets = 1; //!< Per user.
};

struct frame_header {
    waveform_id waveform = waveform_id::scbt;
    int slots = 1;
    int sequence = 0;
    int streams = 1;
    int precoding_weight = -1;
    std::vector<header_entry> entries;

    int blocks() const { return 1 + int(entries.size()) / 2; }

    //! From the start of the preamble to the end of the tail.
    int chips() const { return chips(slots); }
    int chips(int slot_count) const;
};

//! The `air` dimensions of a waveform, with two receive antennas.
const waveforms::dimensions& slot_dimensions(waveform_id waveform);

//! Throws unless a configuration has the `air` dimensions, which are all that a header
//! can name.
void require_air(const link_config& config, const char* user);

//! Sets the burst's modulations, streams and weight to those of a frame.
void describe_slots(const frame_header& header, waveforms::slot_info& burst);

//! Marks the data codes of the first stream that carry a user's packets. A negative user
//! stands for all.
void find_codes(const frame_header& header, int user, std::vector<bool>& codes);

//! The least safe_variance() of a frame's packets. Under it no further pass will be
//! wanted.
float safe_variance(const frame_header& header);

} // namespace gr::stcdma::link
