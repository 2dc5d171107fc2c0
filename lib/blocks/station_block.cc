// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/station_block.h"

#include "waveforms/config_change.h"
#include <gnuradio/block_registry.h>

#include <chrono>

namespace gr::stcdma {

namespace {
using state = mac::station::state;

constexpr int idle_piece = 8192;       // A packet that comes next waits behind it.
constexpr int flush_samples = 1 << 18; // Twice a HackRF's buffer.

//! Posts a message to a block of this process without a connection. False if there is
//! none.
bool post_to(const std::string& alias, const pmt::pmt_t& port, const pmt::pmt_t& message)
try {
    global_block_registry.block_lookup(pmt::intern(alias))->post(port, message);
    return true;
} catch (const std::runtime_error&) {
    return false;
}
} // namespace

station_block::station_block(const link_config& config,
                             const mac::station_settings& settings,
                             bool fill_idle,
                             const std::string& policy)
    : d_station(config,
                settings,
                { [this](const std::string& text) { d_logger->warn("{}", text); },
                  [this](const std::vector<int32_t>& room) { return demand(room); } },
                mac::make_policy(policy)),
      d_fill_idle(fill_idle), d_output(output_signature()->max_streams())
{
    enlarge_buffers(*this, 2 * buffer_items);
    message_port_register_out(keys().demand);
    message_port_register_in(keys().packets);
    message_port_register_in(keys().feedback);
    set_msg_handler(keys().packets,
                    [this](const pmt::pmt_t& message) { handle_packets(message); });
    set_msg_handler(keys().feedback, [this](const pmt::pmt_t& message) {
        const std::scoped_lock lock(d_mutex);
        const byte_view report = pdu_bytes(message);
        d_station.take_report(report.data, report.size, user_of(message), host_time());
    });
    take_commands(*this, *d_logger,
                  [this](const command& settings) { change(settings); });
    // When a sender finishes, what it sent must still leave.
    set_msg_handler(keys().system, [this](const pmt::pmt_t&) {
        const std::scoped_lock lock(d_mutex);
        d_station.sender_finished();
    });
}

link_config station_block::accept(const link_config& next,
                                  const link_config& /*now*/) const
{
    return waveforms::sendable(next);
}

void station_block::set_config(const link_config& config)
{
    const std::scoped_lock lock(d_mutex);
    d_station.reconfigure(accept(config, d_station.config()));
}

void station_block::change(const command& settings)
{
    const std::scoped_lock lock(d_mutex);
    d_station.reconfigure(
        accept(waveforms::commanded(d_station.config(), settings), d_station.config()));
}

bool station_block::queue_packet(mac::user_packet packet, double timeout)
{
    require_range("timeout", timeout, 0, 1e6);
    std::unique_lock lock(d_mutex);
    d_station.check_packet(packet);
    d_changed.wait_for(lock, std::chrono::duration<double>(timeout),
                       [&] { return d_station.closed() || d_station.has_room(packet); });
    if (d_station.closed()) {
        d_station.refuse("closed", "refused a packet, since the packets have ended");
        return false;
    }
    const bool queued = d_station.offer(std::move(packet), host_time());
    if (queued) {
        d_changed.notify_all();
        _post(keys().packets, d_wake);
    }
    return queued;
}

void station_block::end_packets()
{
    const std::scoped_lock lock(d_mutex);
    d_station.close();
    d_changed.notify_all();
    _post(keys().packets, d_wake);
}

bool station_block::demand(const std::vector<int32_t>& room)
{
    const pmt::pmt_t message = pmt::init_s32vector(room.size(), room);
    message_port_pub(keys().demand, message);
    bool heard = subscribed(*this, keys().demand);
    // A two-way link never ends, so it could not end with an error. It asks such a source
    // anyway.
    for (const std::string& alias : d_sources) {
        if (d_station.peer() &&
            !pmt::list_has(message_subscribers(keys().demand),
                           pmt::cons(pmt::intern(alias), keys().demand)) &&
            post_to(alias, keys().demand, message)) {
            d_station.warn_once("unwired", "the demand port is not connected to " +
                                               alias + ", which is asked directly");
            heard = true;
        }
    }
    return heard;
}

std::optional<mac::user_packet> station_block::read_packet(const pmt::pmt_t& message)
{
    std::optional<bytes> data = packet_bytes(message);
    const pmt::pmt_t metadata = pmt::is_pair(message) ? pmt::car(message) : pmt::PMT_NIL;
    const auto& ends = d_station.peer();
    const int usual = ends ? ends->user : 0;
    const double user =
        number(metadata, "user", pmt::is_null(field(metadata, "user")) ? usual : NAN);
    if (!data) {
        d_station.refuse(
            type_of(message),
            "refused " + type_of(message) +
                " on the packets port, which takes PDUs of bytes, and strings");
    } else if (!(user == std::floor(user) && std::abs(user) < 1e9)) {
        d_station.refuse("user type",
                         "refused a packet whose `user` is not a whole number");
    } else {
        const auto text = [](const pmt::pmt_t& value) {
            return pmt::is_null(value) ? "" : pmt::write_string(value);
        };
        return { { user < 0 && ends ? usual : int(user), std::move(*data),
                   text(field(metadata, "modulation")),
                   text(field(metadata, "code_rate")) } };
    }
    return std::nullopt;
}

void station_block::handle_packets(const pmt::pmt_t& message)
{
    if (message == d_wake) {
        return;
    }
    const std::scoped_lock lock(d_mutex);
    const pmt::pmt_t batch = field(message, "batch");
    const bool batched = pmt::is_vector(batch);
    std::vector<mac::user_packet> packets;
    for (size_t i = 0; i < (batched ? pmt::length(batch) : 1); i++) {
        if (auto packet = read_packet(batched ? pmt::vector_ref(batch, i) : message)) {
            packets.push_back(std::move(*packet));
        }
    }
    const pmt::pmt_t source = field(message, "source");
    const std::string name = pmt::is_symbol(source) ? pmt::symbol_to_string(source) : "";
    const auto says = [&](const char* key) {
        return batched && field(message, key) == pmt::PMT_T;
    };
    if (says("acknowledged") && !d_station.peer()) {
        d_station.refuse(name,
                         name + " has acknowledged users, which need a duplex_link");
        d_station.sources().answer(name, {}, true);
    } else if (says("hello") && !name.empty()) {
        d_station.sources().join(*d_sources.insert(name).first);
    } else if (batched && (!name.empty() || subscribed(*this, keys().demand))) {
        d_station.sources().answer(name, std::move(packets), says("last"));
    } else if (const pmt::pmt_t metadata =
                   !batched && !packets.empty() && pmt::is_pair(message)
                       ? pmt::car(message)
                       : pmt::PMT_NIL;
               field(metadata, "broadcast") == pmt::PMT_T && d_station.peer() &&
               d_station.peer()->terminals > 1) {
        packets[0].user = pmt::is_null(field(metadata, "user")) ? -1 : packets[0].user;
        d_station.broadcast(packets[0], int(number(metadata, "from", -1)), host_time());
    } else {
        for (mac::user_packet& packet : packets) {
            d_station.offer(std::move(packet), host_time());
        }
        if (says("last")) {
            d_station.sender_finished();
        }
    }
}

bool station_block::start()
{
    const std::scoped_lock lock(d_mutex);
    // The sources that are still in the flowgraph say hello again.
    for (const std::string& alias : std::exchange(d_sources, {})) {
        d_station.sources().leave(alias);
    }
    d_flush.reset();
    return start_block(*this, d_station.peer().has_value());
}

int station_block::write_zeros(const gr_vector_void_star& out, int count) const
{
    count = d_fill_idle ? std::min(count, idle_piece) : 0;
    for (void* port : out) {
        zero(static_cast<cf*>(port), count);
    }
    return count;
}

state station_block::next_frame()
{
    const std::scoped_lock lock(d_mutex);
    const double now = host_time();
    const state next = d_station.next_frame(now, now, d_frame);
    d_changed.notify_all();
    if (next == state::frame_ready) {
        const pmt::pmt_t tag = frame_tag(d_frame.header);
        d_tags.push_back(make_tag(
            keys().frame,
            d_frame.channel.taps.empty() ? tag : with_channel(tag, d_frame.channel)));
    }
    const bool overtaken = next == state::ended && !empty_p(keys().packets);
    return overtaken ? state::awaiting_sources : next;
}

int station_block::general_work(int noutput_items,
                                gr_vector_int& /*available*/,
                                gr_vector_const_void_star& /*in*/,
                                gr_vector_void_star& out)
try {
    d_output.begin(out, noutput_items);
    if (d_output.produced() > 0) {
        return d_output.produced();
    }
    if (d_slots_left == 0) {
        const state next = d_flush ? state::ended : next_frame();
        if (next == state::ended) {
            const int count = write_zeros(
                out, std::min(noutput_items, d_flush.value_or(flush_samples)));
            d_flush = d_flush.value_or(flush_samples) - count;
            return count > 0 ? count : WORK_DONE;
        }
        if (next != state::frame_ready) {
            return next == state::idle ? write_zeros(out, noutput_items) : 0;
        }
        d_slot_items = begin_frame();
        d_slots_left = d_frame.header.slots;
    }
    // A two-way link writes one slot at a time, so that the first reaches the radio soon.
    while (d_slots_left > 0 && (d_output.produced() == 0 ||
                                (!d_station.peer() && d_output.room() >= d_slot_items))) {
        const int items = write_slot(d_frame.header.slots - d_slots_left--,
                                     d_output.reserve(d_slot_items));
        d_output.place_tags(*this, d_tags);
        d_output.commit(items);
    }
    return d_output.produced();
} catch (const std::exception&) {
    // A source with no demand connection would never learn of the end.
    for (const std::string& alias : d_sources) {
        post_to(alias, keys().system, pmt::cons(pmt::intern("done"), integer(1)));
    }
    return give_up(*this, *d_logger);
}

int transmitter_block::begin_frame()
{
    if (gr::tag_t& first = d_tags[0]; first.key == keys().frame) {
        first.value =
            with(first.value,
                 { { "chips", integer(burst_samples() / dsp::samples_per_chip) } });
    }
    d_tags.push_back(make_tag(keys().burst_len, integer(burst_samples())));
    d_transmitter.begin(d_frame);
    return d_transmitter.max_samples();
}

} // namespace gr::stcdma
