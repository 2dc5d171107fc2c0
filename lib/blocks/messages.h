// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/printable.h"
#include "frame/header.h"
#include "sim/burst_channel.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/tags.h>
#include <pmt/pmt.h>

// The tags and messages that blocks exchange. docs/blocks.md lists their fields.
namespace gr::stcdma {

struct key_table {
    static pmt::pmt_t key(const char* name) { return pmt::intern(name); }

    // Tags.
    pmt::pmt_t frame = key("frame"), slot = key("slot"), retry = key("retry"),
               noise_variance = key("noise_variance"), tone_gain = key("tone_gain"),
               spatial_model = key("spatial_model"), receiver = key("receiver"),
               burst_len = key("burst_len"), tx_time = key("tx_time");
    // Ports.
    pmt::pmt_t packets = key("packets"), demand = key("demand"),
               feedback = key("feedback"), frames = key("frames"), status = key("status"),
               symbols = key("symbols"), channel = key("channel"), system = key("system"),
               command = key("command"), delivered = key("delivered"),
               answers = key("answers");
};
const key_table& keys();

// Field names must be string literals.
using dict_entries = std::initializer_list<std::pair<const char*, pmt::pmt_t>>;

//! Adds fields that the dictionary does not have yet.
pmt::pmt_t with(pmt::pmt_t dict, dict_entries entries);
inline pmt::pmt_t dict(dict_entries entries) { return with(pmt::make_dict(), entries); }

//! PMT_NIL if the message is no dictionary or lacks the field.
pmt::pmt_t field(const pmt::pmt_t& message, const char* name);

//! The message if it is a dictionary, or else an empty one.
pmt::pmt_t as_dict(const pmt::pmt_t& message);
double number(const pmt::pmt_t& message, const char* name, double fallback = 0);

inline pmt::pmt_t integer(int64_t value) { return pmt::from_long(value); }
inline pmt::pmt_t real(double value) { return pmt::from_double(value); }

//! Whole and fractional seconds, as gr-uhd takes them.
inline pmt::pmt_t time_tuple(double time)
{
    return pmt::make_tuple(pmt::from_uint64(uint64_t(time)),
                           real(time - std::floor(time)));
}
inline bool subscribed(gr::basic_block& block, const pmt::pmt_t& port)
{
    return !pmt::is_null(block.message_subscribers(port));
}

pmt::pmt_t make_pdu(const pmt::pmt_t& metadata, const bytes& data);

//! The `user` in a PDU's metadata.
inline int user_of(const pmt::pmt_t& pdu, int fallback = 0)
{
    return pmt::is_pair(pdu) ? int(number(pmt::car(pdu), "user", fallback)) : fallback;
}

struct byte_view {
    const uint8_t* data = nullptr;
    size_t size = 0;
};

//! The bytes of a PDU or of a bare u8vector. Empty for anything else.
byte_view pdu_bytes(const pmt::pmt_t& message);

//! What a user sends as a packet: those bytes, or the letters of a string.
std::optional<bytes> packet_bytes(const pmt::pmt_t& message);

//! Such as "a number", for a refusal.
std::string type_of(const pmt::pmt_t& message);

inline gr::tag_t
make_tag(const pmt::pmt_t& key, const pmt::pmt_t& value, uint64_t offset = 0)
{
    gr::tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    return tag;
}

pmt::pmt_t frame_tag(const frame::frame_header& header);
std::optional<frame::frame_header> read_frame_tag(const pmt::pmt_t& tag);

pmt::pmt_t with_channel(pmt::pmt_t dict, const dsp::channel_estimate& channel);

//! False unless the message holds taps for this many antennas.
bool read_channel(const pmt::pmt_t& message,
                  int rx_antennas,
                  int tx_antennas,
                  dsp::channel_estimate& channel);
//! The same for taps that a sounding gave: from two transmit antennas, or with the key
//! `tx_antennas` from four.
bool read_sounded_channel(const pmt::pmt_t& message,
                          int rx_antennas,
                          dsp::channel_estimate& channel);

pmt::pmt_t with_soundings(pmt::pmt_t dict, const waveforms::raw_soundings& soundings);
//! False unless the message holds soundings for this many receive antennas.
bool read_soundings(const pmt::pmt_t& message,
                    int rx_antennas,
                    waveforms::raw_soundings& soundings);

pmt::pmt_t draws_message(const sim::channel_draws& draws);
//! Empty unless the message says how every burst's taps are drawn, like those of `first`.
std::optional<sim::channel_draws> read_draws(const pmt::pmt_t& message,
                                             const dsp::channel_estimate& first);

using command = std::map<std::string, std::string>;

//! Opens the `command` port, for dictionaries or pairs of strings, numbers and lists.
//! What `apply` throws is logged.
void take_commands(gr::basic_block& block,
                   gr::logger& logger,
                   const std::function<void(const command&)>& apply);

} // namespace gr::stcdma
