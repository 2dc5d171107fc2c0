// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/slot_chains.h"
#include "dsp/pulse.h"
#include "link/feedback.h"
#include "link/frame_encoder.h"

#include <gnuradio/stcdma/packet_framer.h>

#include <chrono>
#include <condition_variable>

namespace gr::stcdma {

using namespace blocks;

namespace {
double seconds_now()
{
    return std::chrono::duration<double>(
               std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

class packet_framer_impl final : public packet_framer
{
public:
    packet_framer_impl(const link_config& config,
                       int lead_in,
                       int queue_depth,
                       double patience,
                       int senders,
                       bool fill_idle,
                       chain blocks)
        : gr::block(blocks.empty() ? "packet_framer" : "transmitter",
                    complex_ports(0),
                    complex_ports(blocks.empty() ? 1 : 2)),
          d_config(config), d_slot_symbols(config.burst_symbols()), d_lead_in(lead_in),
          d_queue_depth(queue_depth), d_patience(patience), d_fill_idle(fill_idle),
          d_queues(config), d_encoder(config.cell),
          d_gate(config.feedback_delay, config.feedback_timeout)
    {
        if (!blocks.empty()) {
            d_chain.emplace(std::vector<chain>{ std::move(blocks) });
            d_output = { 2, d_chain->most_items() };
        }
        enlarge_buffers(*this, (d_chain ? dsp::samples_per_chip : 1) * buffer_items);
        message_port_register_out(keys().demand);
        for (const auto& port : { keys().packets, keys().feedback }) {
            message_port_register_in(port);
        }
        set_msg_handler(keys().packets,
                        [this](const pmt::pmt_t& message) { handle_packets(message); });
        set_msg_handler(keys().feedback,
                        [this](const pmt::pmt_t& message) { handle_feedback(message); });
        // When a sender finishes, what it sent must still leave.
        set_msg_handler(keys().system, [this, senders](const pmt::pmt_t&) mutable {
            if (--senders <= 0) {
                close();
            }
        });
    }

    bool send(const std::vector<uint8_t>& packet, int user, double timeout) override
    {
        require_range("user", user, 0, d_config.users - 1);
        require_range("the packet's length", double(packet.size()), 1,
                      link::max_packet_bytes);
        require_range("timeout", timeout, 0, 1e6);
        std::unique_lock lock(d_mutex);
        d_room.wait_for(lock, std::chrono::duration<double>(timeout), [this] {
            return d_closed || d_queues.waiting() < d_queue_depth;
        });
        const bool queued =
            enqueue({ packet.data(), packet.size() }, d_closed ? -1 : user);
        lock.unlock();
        wake();
        return queued;
    }

    void close() override
    {
        {
            const std::scoped_lock lock(d_mutex);
            d_closed = true;
        }
        d_room.notify_all();
        wake();
    }

    counter_map counters() const override
    {
        const std::scoped_lock lock(d_mutex);
        counter_map result = d_counters;
        result["packets_waiting"] = d_queues.waiting();
        return result;
    }

    bool start() override { return run_in_batches(); }

    int general_work(int noutput_items,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*in*/,
                     gr_vector_void_star& out) override
    try {
        d_output.begin(out, noutput_items);
        if (d_output.produced() > 0) {
            return d_output.produced();
        }
        if (d_slots_left == 0) {
            const std::scoped_lock lock(d_mutex);
            if (d_asked ||
                (d_queues.waiting() == 0 && !(d_closed && empty_p(keys().packets)))) {
                return d_asked ? 0 : idle(out, noutput_items);
            }
            if (d_queues.waiting() == 0 || gives_up()) {
                return finish(out, noutput_items);
            }
            start_frame();
            if (d_slots_left == 0) {
                return idle(out, noutput_items);
            }
        }
        while (d_slots_left > 0 &&
               (d_output.produced() == 0 || d_output.room() >= d_slot_items)) {
            write_slot();
        }
        return d_output.produced();
    } catch (const std::exception& error) {
        return give_up(*d_logger, error);
    }

private:
    int idle(const gr_vector_void_star& out, int room) const
    {
        constexpr int piece = 8192; // A packet that comes next waits behind it.
        const int count = d_fill_idle ? std::min(room, piece) : 0;
        for (void* port : out) {
            zero(static_cast<cf*>(port), count);
        }
        return count;
    }

    int finish(const gr_vector_void_star& out, int room)
    {
        constexpr int flush_samples = 1 << 18; // Twice a HackRF's buffer.
        const int count = idle(out, std::min(room, flush_samples - d_flushed));
        d_flushed += count;
        return count > 0 ? count : WORK_DONE;
    }

    void write_slot()
    {
        hosted_slot slot{ d_header, d_header.slots - d_slots_left--, d_tags };
        const cf* symbols = d_symbols + size_t(slot.index) * d_slot_symbols;
        cf* const* out = d_output.reserve(d_slot_items);
        const int items = d_chain ? d_chain->run(slot, &symbols, out) : d_slot_symbols;
        if (!d_chain) {
            std::copy_n(symbols, items, out[0]);
        }
        d_output.place_tags(*this, d_tags);
        d_output.commit(items);
    }

    void wake() { _post(keys().packets, pmt::PMT_T); }

    bool enqueue(byte_view packet, double user)
    {
        const bool fits = packet.size >= 1 && packet.size <= link::max_packet_bytes &&
                          user >= 0 && user < d_config.users &&
                          d_queues.waiting() < d_queue_depth;
        if (fits) {
            d_queues.push(int(user), bytes(packet.data, packet.data + packet.size));
        } else if (d_counters["packets_refused"]++ == 0) {
            d_logger->warn("refused a packet of {} bytes for user {}, with {} waiting: "
                           "the limits are 1 to {} bytes, {} users and queue_depth {}",
                           packet.size, user, d_queues.waiting(), link::max_packet_bytes,
                           d_config.users, d_queue_depth);
        }
        return fits;
    }

    void enqueue(const pmt::pmt_t& pdu)
    {
        enqueue(pdu_bytes(pdu), pmt::is_pair(pdu) ? number(pmt::car(pdu), "user") : 0);
    }

    void handle_packets(const pmt::pmt_t& message)
    {
        const std::scoped_lock lock(d_mutex);
        const pmt::pmt_t batch = field(message, "batch");
        if (!pmt::is_vector(batch)) {
            if (message != pmt::PMT_T) {
                enqueue(message);
            }
            return;
        }
        for (size_t i = 0; i < pmt::length(batch); i++) {
            enqueue(pmt::vector_ref(batch, i));
        }
        d_on_demand = field(message, "last") != pmt::PMT_T;
        d_closed = d_closed || !d_on_demand;
        d_asked = false;
        if (d_queues.waiting() == 0) {
            ask_for_packets();
        }
    }

    //! No frame starts until the answer is in, so that its content does not depend on
    //! timing.
    void ask_for_packets()
    {
        constexpr int packets_per_user = 512;
        if (!d_on_demand || d_closed ||
            pmt::is_null(message_subscribers(keys().demand))) {
            return;
        }
        std::vector<int32_t> room(d_config.users);
        for (int user = 0; user < d_config.users; user++) {
            room[user] =
                std::max(std::min(packets_per_user, d_queue_depth / d_config.users) -
                             d_queues.waiting(user),
                         0);
        }
        d_asked = true;
        message_port_pub(keys().demand, pmt::init_s32vector(room.size(), room));
    }

    void handle_feedback(const pmt::pmt_t& message)
    {
        const std::scoped_lock lock(d_mutex);
        const byte_view data = pdu_bytes(message);
        auto report = link::parse_report(data.data, data.size);
        const bool usable = report && report->cell == d_config.cell &&
                            (d_config.waveform != "jtrd" || report->channel.links() == 4);
        d_counters[usable ? "reports_valid" : "reports_refused"]++;
        if (usable) {
            d_gate.add_report(std::move(*report));
        }
    }

    bool gives_up()
    {
        const bool finite = d_closed || d_on_demand;
        if (!(finite && d_patience > 0 && d_held_since > 0 &&
              seconds_now() - d_held_since > d_patience)) {
            return false;
        }
        d_logger->error("no usable feedback for {} s: {} packets were not sent",
                        d_patience, d_queues.waiting());
        for (int user = 0; user < d_config.users; user++) {
            for (; d_queues.waiting(user) > 0; d_counters["packets_refused"]++) {
                d_queues.pop(user);
            }
        }
        return true;
    }

    void start_frame()
    {
        using action = link::feedback_gate::action;
        const bool precoded = d_config.waveform == "jtrd";
        const double now = seconds_now();
        link::transmission_mode mode(d_config);
        const action next = d_config.feedback ? d_gate.next(now) : action::send;
        const bool informed = d_config.feedback && next == action::send;
        // hsdpa works without reports, so it stops waiting for a terminal that does not
        // answer.
        const bool with_data = next == action::send || (!precoded && d_gate.silent());
        d_held_since = with_data ? 0 : d_held_since > 0 ? d_held_since : now;
        if (!with_data && next == action::wait) {
            return;
        }
        if (informed && !precoded) {
            mode = d_gate.report().mode;
        }
        link::frame_header& header = d_header = d_queues.plan(mode);
        if (!with_data) {
            header.entries.clear();
            header.slots = 1;
        }
        header.sequence = int(d_counters["frames"]++ % link::sequence_period);
        pmt::pmt_t tag = frame_tag(header);
        if (informed && precoded) {
            tag = with_channel(tag, d_gate.report().channel);
        }
        d_tags.push_back(make_tag(keys().frame, tag));
        d_gate.frame_sent(header.sequence, with_data, now);

        const int waiting = d_queues.waiting();
        d_symbols = d_encoder.encode(header, d_queues).data();
        d_slots_left = header.slots;
        d_slot_items = d_chain ? dsp::samples_per_chip * (d_lead_in + header.chips(1))
                               : d_slot_symbols;
        d_counters["packets_sent"] += waiting - d_queues.waiting();
        d_counters["chips"] += header.chips();
        d_counters["sounding_frames"] += with_data ? 0 : 1;
        d_room.notify_all();
        ask_for_packets();
    }

    link_config d_config;
    int d_slot_symbols;
    int d_lead_in;
    int d_queue_depth;
    double d_patience;
    bool d_fill_idle;
    int d_flushed = 0; // Zeros sent since the stream was closed.
    mutable std::mutex d_mutex;
    std::condition_variable d_room;
    link::frame_scheduler d_queues;
    link::frame_encoder d_encoder;
    link::feedback_gate d_gate;
    counter_map d_counters{ { "frames", 0 },          { "sounding_frames", 0 },
                            { "chips", 0 },           { "packets_sent", 0 },
                            { "packets_refused", 0 }, { "reports_valid", 0 },
                            { "reports_refused", 0 } };
    bool d_closed = false;
    bool d_on_demand = false;
    bool d_asked = false;
    double d_held_since = 0;
    link::frame_header d_header;
    const cf* d_symbols = nullptr;
    int d_slots_left = 0;
    int d_slot_items = 0; // The most that a slot of this frame puts out.
    std::vector<gr::tag_t> d_tags;
    std::optional<slot_chains> d_chain;
    staged_output d_output{ 1, d_slot_symbols };
};
} // namespace

packet_framer::sptr blocks::make_transmitter(const link_config& config,
                                             int lead_in,
                                             int queue_depth,
                                             double patience,
                                             int senders,
                                             bool fill_idle,
                                             chain blocks)
{
    link::require_air(config, "packet_framer");
    require(config.feedback || config.waveform != "jtrd",
            "packet_framer needs feedback for jtrd, which cannot be decoded without it");
    require_range("queue_depth", queue_depth, config.users, 1 << 20);
    require_range("senders", senders, 1, 1000);
    require_range("patience", patience, 0, 1e6);
    return gnuradio::make_block_sptr<packet_framer_impl>(
        config, lead_in, queue_depth, patience, senders, fill_idle, std::move(blocks));
}

packet_framer::sptr packet_framer::make(const link_config& config,
                                        int queue_depth,
                                        double patience,
                                        int senders)
{
    return make_transmitter(config, 0, queue_depth, patience, senders, false, {});
}

} // namespace gr::stcdma
