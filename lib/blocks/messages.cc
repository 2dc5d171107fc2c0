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

std::optional<bytes> packet_bytes(const pmt::pmt_t& message)
{
    const pmt::pmt_t body = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (pmt::is_symbol(body)) {
        const std::string letters = pmt::symbol_to_string(body);
        return bytes(letters.begin(), letters.end());
    }
    if (!pmt::is_u8vector(body)) {
        return std::nullopt;
    }
    const byte_view view = pdu_bytes(body);
    return bytes(view.data, view.data + view.size);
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
    int packets = 0;
    for (const frame::header_entry& entry : header.entries) {
        packets += entry.users * entry.packets;
    }
    return dict({ { "waveform", pmt::intern(header.profile.waveform->name) },
                  { "sequence", integer(header.sequence) },
                  { "slots", integer(header.slots) },
                  { "packets", integer(packets) },
                  { "header", pmt::init_u8vector(blocks.size(), blocks) } });
}

std::optional<frame::frame_header> read_frame_tag(const pmt::pmt_t& tag)
{
    const byte_view blocks = pdu_bytes(field(tag, "header"));
    return frame::parse_header(blocks.data, blocks.size);
}

static int sounded_antennas_of(const pmt::pmt_t& message)
{
    return number(message, "tx_antennas") > frame::header_antennas
               ? frame::max_link_antennas
               : frame::header_antennas;
}

pmt::pmt_t with_channel(pmt::pmt_t dict, const dsp::channel_estimate& channel)
{
    if (channel.tx_antennas > frame::header_antennas) {
        dict = with(dict, { { "tx_antennas", integer(channel.tx_antennas) } });
    }
    return with(std::move(dict), { { "taps", pmt::init_c32vector(channel.taps.size(),
                                                                 channel.taps.data()) },
                                   { "tap_error", real(channel.tap_error) },
                                   { "noise_variance", real(channel.noise) } });
}

bool read_channel(const pmt::pmt_t& message,
                  int rx_antennas,
                  int tx_antennas,
                  dsp::channel_estimate& channel)
{
    const int links = rx_antennas * tx_antennas;
    const pmt::pmt_t taps = field(message, "taps");
    if (!(pmt::is_c32vector(taps) || pmt::is_c64vector(taps)) || pmt::length(taps) == 0 ||
        pmt::length(taps) % links != 0) {
        return false;
    }
    size_t count = pmt::length(taps);
    channel.resize(rx_antennas, tx_antennas, int(count) / links);
    if (pmt::is_c32vector(taps)) {
        std::copy_n(pmt::c32vector_elements(taps, count), channel.taps.size(),
                    channel.taps.begin());
    } else {
        std::copy_n(pmt::c64vector_elements(taps, count), channel.taps.size(),
                    channel.taps.begin());
    }
    channel.tap_error = float(number(message, "tap_error"));
    channel.noise = float(number(message, "noise_variance"));
    return true;
}

bool read_sounded_channel(const pmt::pmt_t& message,
                          int rx_antennas,
                          dsp::channel_estimate& channel)
{
    return read_channel(message, rx_antennas, sounded_antennas_of(message), channel);
}

pmt::pmt_t with_soundings(pmt::pmt_t dict, const waveforms::raw_soundings& soundings)
{
    const auto vector = [](const cvec& chips) {
        return pmt::init_c32vector(chips.size(), chips.data());
    };
    return with(std::move(dict), { { "soundings", vector(soundings.received) },
                                   { "sent_soundings", vector(soundings.sent) } });
}

bool read_soundings(const pmt::pmt_t& message,
                    int rx_antennas,
                    waveforms::raw_soundings& soundings)
{
    const auto read = [&](const char* name, cvec& chips) {
        const pmt::pmt_t vector = field(message, name);
        size_t count = 0;
        const cf* first =
            pmt::is_c32vector(vector) ? pmt::c32vector_elements(vector, count) : nullptr;
        chips.assign(first, first + count);
        return count;
    };
    const size_t tones = read("soundings", soundings.received) / 2 / rx_antennas;
    const size_t sent = read("sent_soundings", soundings.sent);
    return tones > 0 && soundings.received.size() == 2 * tones * rx_antennas &&
           (sent == 2 * tones * frame::max_link_antennas ||
            sent == 2 * tones * sounded_antennas_of(message));
}

pmt::pmt_t draws_message(const sim::channel_draws& draws)
{
    return dict(
        { { "seed", pmt::from_uint64(draws.seed) },
          { "bursts_per_draw", integer(draws.bursts_per_draw) },
          { "tx_correlation", real(draws.correlation.transmit) },
          { "rx_correlation", real(draws.correlation.receive) },
          { "doppler", real(draws.doppler) },
          { "tap_powers",
            pmt::init_f32vector(draws.tap_powers.size(), draws.tap_powers.data()) },
          { "table", pmt::init_c32vector(draws.table.size(), draws.table.data()) } });
}

std::optional<sim::channel_draws> read_draws(const pmt::pmt_t& message,
                                             const dsp::channel_estimate& first)
{
    const pmt::pmt_t powers = field(message, "tap_powers");
    const pmt::pmt_t table = field(message, "table");
    if (!pmt::is_uint64(field(message, "seed")) || !pmt::is_f32vector(powers) ||
        int(pmt::length(powers)) != first.tap_count || !pmt::is_c32vector(table) ||
        pmt::length(table) % first.taps.size() != 0) {
        return std::nullopt;
    }
    const std::vector<float> variances = pmt::f32vector_elements(powers);
    const std::vector<cf> gains =
        pmt::length(table) > 0 ? pmt::c32vector_elements(table) : std::vector<cf>();
    const auto up_to = [&](const char* name, double most) {
        const double value = number(message, name);
        return value > 0 ? std::min(value, most) : 0;
    };
    return { { pmt::to_uint64(field(message, "seed")),
               int64_t(std::clamp(number(message, "bursts_per_draw"), 1.0, 1e18)),
               first.rx_antennas,
               first.tx_antennas,
               first.tap_count,
               fvec(variances.begin(), variances.end()),
               cvec(gains.begin(), gains.end()),
               { up_to("tx_correlation", 1), up_to("rx_correlation", 1) },
               up_to("doppler", sim::most_doppler_cycles) } };
}

//! A string or a number as its text, and a list of those with commas.
static std::optional<std::string> text_of(const pmt::pmt_t& value, bool in_list = false)
{
    if (pmt::is_symbol(value) || pmt::is_integer(value) || pmt::is_real(value)) {
        return pmt::write_string(value);
    }
    std::vector<pmt::pmt_t> items;
    const auto add_numbers = [&](const auto& numbers) {
        std::transform(numbers.begin(), numbers.end(), std::back_inserter(items), real);
    };
    if (pmt::is_f32vector(value)) {
        add_numbers(pmt::f32vector_elements(value));
    } else if (pmt::is_f64vector(value)) {
        add_numbers(pmt::f64vector_elements(value));
    } else if (pmt::is_s32vector(value)) {
        add_numbers(pmt::s32vector_elements(value));
    } else if ((pmt::is_vector(value) || pmt::is_tuple(value)) && !in_list) {
        for (size_t i = 0; i < pmt::length(value); i++) {
            items.push_back(pmt::is_vector(value) ? pmt::vector_ref(value, i)
                                                  : pmt::tuple_ref(value, i));
        }
    } else {
        return std::nullopt;
    }
    std::string joined;
    for (const pmt::pmt_t& item : items) {
        const auto text = text_of(item, true);
        if (!text) {
            return std::nullopt;
        }
        joined += (joined.empty() ? "" : ",") + *text;
    }
    return joined;
}

static command read_command(const pmt::pmt_t& message)
{
    command settings;
    const bool lone = pmt::is_pair(message) && pmt::is_symbol(pmt::car(message));
    for (pmt::pmt_t rest = lone ? pmt::list1(message) : message; !pmt::is_null(rest);
         rest = pmt::cdr(rest)) {
        const pmt::pmt_t item = pmt::is_pair(rest) ? pmt::car(rest) : pmt::PMT_NIL;
        const auto text = pmt::is_pair(item) && pmt::is_symbol(pmt::car(item))
                              ? text_of(pmt::cdr(item))
                              : std::nullopt;
        require(text.has_value(), "it is ", type_of(message),
                ", not a dictionary of strings, numbers and lists");
        settings[pmt::symbol_to_string(pmt::car(item))] = text.value_or("");
    }
    return settings;
}

void take_commands(gr::basic_block& block,
                   gr::logger& logger,
                   const std::function<void(const command&)>& apply)
{
    block.message_port_register_in(keys().command);
    block.set_msg_handler(keys().command, [&logger, apply](const pmt::pmt_t& message) {
        try {
            apply(read_command(message));
        } catch (const std::invalid_argument& error) {
            logger.warn("refused a command: {}", printable(error.what()));
        }
    });
}

} // namespace gr::stcdma
