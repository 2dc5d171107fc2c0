// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include "frame/header_codec.h"

#include <unordered_map>

namespace gr::stcdma {

const key_table& keys()
{
    static const key_table table;
    return table;
}

namespace {
//! pmt::intern() takes a lock and hashes the text, so each thread remembers its literals.
const pmt::pmt_t& symbol(const char* literal)
{
    thread_local std::unordered_map<const char*, pmt::pmt_t> known;
    pmt::pmt_t& found = known[literal];
    return found ? found : found = pmt::intern(literal);
}
} // namespace

pmt::pmt_t with(pmt::pmt_t dict, dict_entries entries)
{
    for (const auto& [name, value] : entries) {
        dict = pmt::dcons(pmt::cons(symbol(name), value), dict);
    }
    return dict;
}

pmt::pmt_t field(const pmt::pmt_t& message, const char* name)
{
    // Walked by hand, since pmt::dict_ref() throws on a malformed dictionary.
    const pmt::pmt_t& key = symbol(name);
    for (pmt::pmt_t rest = message; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t item = pmt::car(rest);
        if (pmt::is_pair(item) && pmt::car(item) == key) {
            return pmt::cdr(item);
        }
    }
    return pmt::PMT_NIL;
}

pmt::pmt_t as_dict(const pmt::pmt_t& message)
{
    return pmt::is_dict(message) ? message : pmt::make_dict();
}

double number(const pmt::pmt_t& message, const char* name, double fallback)
{
    const pmt::pmt_t value = field(message, name);
    if (pmt::is_uint64(value)) {
        return double(pmt::to_uint64(value));
    }
    return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value)
                                                         : fallback;
}

pmt::pmt_t make_pdu(const pmt::pmt_t& metadata, const bytes& data)
{
    return pmt::cons(metadata, pmt::init_u8vector(data.size(), data));
}

byte_view pdu_bytes(const pmt::pmt_t& message)
{
    const pmt::pmt_t vector = pmt::is_pair(message) ? pmt::cdr(message) : message;
    byte_view view;
    if (pmt::is_u8vector(vector) && pmt::length(vector) > 0) {
        view.data = pmt::u8vector_elements(vector, view.size);
    }
    return view;
}

std::string type_of(const pmt::pmt_t& message)
{
    if (pmt::is_pair(message) && pmt::is_uniform_vector(pmt::cdr(message))) {
        return "a PDU that holds " + type_of(pmt::cdr(message));
    }
    using test = bool (*)(const pmt::pmt_t&);
#define TYPE(check, name)                                                                \
    {                                                                                    \
        [](const pmt::pmt_t& value) { return pmt::check(value); }, name                  \
    }
    static const std::pair<test, const char*> types[] = {
        TYPE(is_null, "PMT_NIL"),
        TYPE(is_bool, "a boolean"),
        TYPE(is_symbol, "a string"),
        TYPE(is_number, "a number"),
        TYPE(is_u8vector, "a u8vector"),
        TYPE(is_f32vector, "an f32vector"),
        TYPE(is_c32vector, "a c32vector"),
        TYPE(is_uniform_vector, "a vector of other items than bytes"),
        TYPE(is_vector, "a vector"),
        TYPE(is_tuple, "a tuple"),
        TYPE(is_dict, "a dictionary"),
        TYPE(is_pair, "a pair")
    };
#undef TYPE
    const auto* found =
        std::find_if(std::begin(types), std::end(types),
                     [&](const auto& type) { return type.first(message); });
    return found != std::end(types) ? found->second : "an unknown type";
}

pmt::pmt_t frame_tag(const frame::frame_header& header)
{
    const bytes blocks = frame::pack_header(header);
    return dict({ { "waveform", pmt::intern(header.profile.waveform->name) },
                  { "sequence", integer(header.sequence) },
                  { "slots", integer(header.slots) },
                  { "header", pmt::init_u8vector(blocks.size(), blocks) } });
}

std::optional<frame::frame_header> read_frame_tag(const pmt::pmt_t& tag)
{
    const byte_view blocks = pdu_bytes(field(tag, "header"));
    return frame::parse_header(blocks.data, blocks.size);
}

pmt::pmt_t with_channel(pmt::pmt_t dict, const dsp::channel_estimate& channel)
{
    return with(std::move(dict), { { "taps", pmt::init_c32vector(channel.taps.size(),
                                                                 channel.taps.data()) },
                                   { "tap_error", real(channel.tap_error) },
                                   { "noise_variance", real(channel.noise) } });
}

bool read_channel(const pmt::pmt_t& message, int links, dsp::channel_estimate& channel)
{
    const pmt::pmt_t taps = field(message, "taps");
    if (!pmt::is_c32vector(taps) || pmt::length(taps) == 0 ||
        pmt::length(taps) % links != 0) {
        return false;
    }
    size_t count = 0;
    const cf* values = pmt::c32vector_elements(taps, count);
    channel.taps.assign(values, values + count);
    channel.tap_count = int(count) / links;
    channel.tap_error = float(number(message, "tap_error"));
    channel.noise = float(number(message, "noise_variance"));
    return true;
}

} // namespace gr::stcdma
