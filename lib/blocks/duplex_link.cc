// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "blocks/usrp_behind.h"
#include "dsp/pulse.h"
#include "frame/frame_assembler.h"
#include "mac/link_end.h"
#include "radio/burst_schedule.h"
#include <chrono>
#include <condition_variable>
#include <gnuradio/stcdma/duplex_link.h>
#include <random>
#include <set>

namespace gr::stcdma {

namespace {

// In seconds.
constexpr double settling = 500e-6; // As in radios.SETTLING_TIME.
constexpr double burst_gap = 100e-6;
constexpr double longest_sleep = 5e-3; // Before the scheduler gets its thread back.

//! What the transmitter's thread, the receiver's and the user's share.
struct shared_end {
    shared_end(const link_config& config, const mac::end_settings& settings)
        : end(config, settings, [this](const std::string& text) { warn(text); })
    {
    }

    //! Needs the mutex, once the flowgraph runs.
    void warn(const std::string& text)
    {
        constexpr size_t most_kept = 20;
        if (!text.empty() && warnings.size() < most_kept &&
            std::count(warnings.begin(), warnings.end(), text) == 0) {
            gr::logger("duplex_link").warn("{}", warnings.emplace_back(printable(text)));
        }
    }

    std::vector<std::string> warnings;

    std::mutex mutex;
    std::condition_variable news, room;
    mac::link_end end;
};

class duplex_receiver final : public receiver_block
{
public:
    duplex_receiver(const link_config& config,
                    const phy::receiver_options& options,
                    std::shared_ptr<shared_end> shared)
        : gr::block("receiver", complex_ports(config.rx_antennas), complex_ports(0)),
          receiver_block(config, options), d_shared(std::move(shared)),
          d_listener(config), d_metadata(dict({ { "user", integer(options.user) } }))
    {
        message_port_register_out(keys().delivered);
        d_warned = true; // What the budget costs is sent again.
    }

private:
    void observe(const phy::receiver& kernel, phy::receiver::event happened) override
    {
        const auto frame = d_listener.watch(kernel, happened, d_request);
        if (!frame) {
            return;
        }
        std::unique_lock lock(d_shared->mutex);
        const std::vector<bytes> packets = d_shared->end.receive(*frame, host_time());
        d_request = d_shared->end.request();
        lock.unlock();
        d_shared->news.notify_all();
        for (const bytes& packet : packets) {
            message_port_pub(keys().delivered, make_pdu(d_metadata, packet));
        }
    }

    std::shared_ptr<shared_end> d_shared;
    mac::frame_listener d_listener;
    mac::report_request d_request;
    pmt::pmt_t d_metadata;
};

//! Makes each frame as late as the lead allows, so that it holds the freshest news.
class duplex_transmitter final : public gr::block
{
public:
    duplex_transmitter(const link_config& config,
                       std::function<double()> clock,
                       int user,
                       std::shared_ptr<shared_end> shared)
        : gr::block("transmitter", complex_ports(0), complex_ports(config.tx_antennas)),
          d_shared(std::move(shared)), d_user(user), d_rate(config.sample_rate),
          d_clock(std::move(clock)),
          d_schedule([this] { return radio_time(); }, config.sample_rate, 0, burst_gap),
          d_lead_in(int(std::min(settling * config.sample_rate / dsp::samples_per_chip,
                                 double(frame::max_lead_in)))),
          d_transmitter(config, d_lead_in), d_output(config.tx_antennas)
    {
        enlarge_buffers(*this, 4 * buffer_items);
        message_port_register_in(keys().packets);
        set_msg_handler(keys().packets,
                        [this](const pmt::pmt_t& message) { take(message); });
        // The link outlasts whatever feeds it, since the peer may still need answers.
        set_msg_handler(keys().system, [](const pmt::pmt_t&) {});
    }

    void set_lead(double lead)
    {
        require_range("lead", lead, 1e-4, 10);
        d_lead = lead;
    }

    bool send(const bytes& packet, int user, double timeout)
    {
        require_range("timeout", timeout, 0, 1e6);
        user = user < 0 ? d_user : user;
        mac::link_end& end = d_shared->end;
        std::unique_lock lock(d_shared->mutex);
        end.check_packet(user, packet.size());
        if (timeout > 0) {
            d_shared->room.wait_for(lock, std::chrono::duration<double>(timeout),
                                    [&] { return end.has_room(user, packet.size()); });
        }
        d_shared->news.notify_all();
        return end.offer(packet, user, host_time());
    }

    bool start() override
    {
        d_slots_left = 0;
        d_schedule.start_up();
        d_usrp = usrp_behind(*this);
        d_clock_is_the_usrps.reset();
        if (d_usrp) {
            d_schedule.set_rate(d_usrp->sample_rate);
            const std::scoped_lock lock(d_shared->mutex);
            d_shared->warn(rate_warning(d_rate, d_usrp->sample_rate));
        }
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*in*/,
                     gr_vector_void_star& out) override
    try {
        d_output.begin(out, noutput_items);
        if (d_output.produced() > 0 || (d_slots_left == 0 && !begin_frame())) {
            return d_output.produced();
        }
        // One slot at a time, so that the first reaches the radio soon.
        const int items = d_transmitter.write_slot(
            d_slots - d_slots_left--, d_output.reserve(d_transmitter.max_samples()));
        d_output.place_tags(*this, d_tags);
        d_output.commit(items);
        return d_output.produced();
    } catch (const std::exception&) {
        return give_up(*this, *d_logger);
    }

private:
    void take(const pmt::pmt_t& message)
    {
        const std::optional<bytes> packet = packet_bytes(message);
        try {
            require(packet.has_value(), type_of(message),
                    " is no PDU of bytes, nor a string");
            send(*packet,
                 pmt::is_pair(message) ? int(number(pmt::car(message), "user", -1)) : -1,
                 0);
        } catch (const std::invalid_argument& error) {
            const std::scoped_lock lock(d_shared->mutex);
            d_shared->warn(std::string("refused a packet: ") + error.what());
        }
    }

    //! A clock written in Python waits for the interpreter's lock. If it only reads the
    //! sink's time, the sink is asked directly from then on.
    double ask_clock()
    {
        if (d_usrp && !d_clock_is_the_usrps) {
            const double before = d_usrp->clock();
            const double given = d_clock();
            d_clock_is_the_usrps = before <= given && given <= d_usrp->clock();
        }
        return d_usrp && d_clock_is_the_usrps.value_or(false) ? d_usrp->clock()
                                                              : d_clock();
    }

    //! Asking a radio for its time is slow, so the host's clock stands in between two
    //! readings.
    void read_radio_clock()
    {
        constexpr double interval = 0.2, prompt = 1e-3, longest_trust = 2;
        const double before = host_time();
        if (before - d_clock_asked_at < interval) {
            return;
        }
        d_clock_asked_at = before;
        const double time = ask_clock();
        const double after = host_time();
        // A reading that was held up does not tell when it was taken.
        if (after - before < prompt || after - d_clock_read_at > longest_trust) {
            d_clock_offset = time - (before + after) / 2;
            d_clock_read_at = after;
        }
    }

    //! It runs backwards only if the radio's clock has been set back.
    double radio_time()
    {
        constexpr double largest_jitter = 0.05;
        const double time = host_time() + d_clock_offset;
        return d_radio_time = time < d_radio_time - largest_jitter
                                  ? time
                                  : std::max(time, d_radio_time);
    }

    bool begin_frame()
    {
        read_radio_clock();
        d_schedule.set_lead(d_lead);
        const double deadline = host_time() + longest_sleep;
        std::optional<phy::outgoing_frame> frame;
        double start = 0;
        for (std::unique_lock lock(d_shared->mutex); !frame;) {
            const double early = d_schedule.time_left() - d_lead;
            start = d_schedule.next_start();
            if (early <= 0) {
                frame = d_shared->end.next_frame(host_time(), start - d_clock_offset);
            }
            const double left = deadline - host_time();
            if (!frame && left <= 0) {
                // A source that made nothing would else be left asleep for a long time.
                _post(keys().system, pmt::PMT_NIL);
                return false;
            }
            if (!frame) {
                d_shared->news.wait_for(lock,
                                        std::chrono::duration<double>(
                                            early > 0 ? std::min(early, left) : left));
            }
        }
        d_shared->room.notify_all();
        const int64_t length =
            int64_t(dsp::samples_per_chip) * (d_lead_in + frame->header.chips());
        d_tags = { make_tag(keys().burst_len, integer(length)),
                   make_tag(keys().tx_time,
                            time_tuple(d_schedule.place_at(start, length))) };
        d_transmitter.begin(*frame);
        d_slots = d_slots_left = frame->header.slots;
        return true;
    }

    std::shared_ptr<shared_end> d_shared;
    int d_user;
    double d_rate; // The sample rate that was configured.
    std::function<double()> d_clock;
    std::optional<usrp_facts> d_usrp;
    std::optional<bool> d_clock_is_the_usrps;
    double d_clock_offset = 0, d_radio_time = 0;
    double d_clock_asked_at = -HUGE_VAL,
           d_clock_read_at = -HUGE_VAL; // On the host's clock.
    std::atomic<double> d_lead{ 0 };
    radio::burst_schedule d_schedule;
    int d_lead_in;
    phy::transmitter d_transmitter;
    int d_slots = 0, d_slots_left = 0;
    std::vector<gr::tag_t> d_tags;
    staged_output d_output;
};

class duplex_link_impl final : public duplex_link
{
public:
    duplex_link_impl(std::shared_ptr<shared_end> shared,
                     std::shared_ptr<duplex_receiver> receiver,
                     std::shared_ptr<duplex_transmitter> transmitter)
        : gr::hier_block2("duplex_link",
                          receiver->input_signature(),
                          transmitter->output_signature()),
          d_shared(std::move(shared)), d_receiver(std::move(receiver)),
          d_transmitter(std::move(transmitter))
    {
        for (int port = 0; port < input_signature()->max_streams(); port++) {
            connect(self(), port, d_receiver, port);
        }
        for (int port = 0; port < output_signature()->max_streams(); port++) {
            connect(d_transmitter, port, self(), port);
        }
        message_port_register_hier_in(keys().packets);
        msg_connect(unowned(this), keys().packets, d_transmitter, keys().packets);
        for (const auto& port : { keys().delivered, keys().status, keys().symbols }) {
            message_port_register_hier_out(port);
            msg_connect(d_receiver, port, unowned(this), port);
        }
    }

    bool send(const bytes& packet, int user, double timeout) override
    {
        return d_transmitter->send(packet, user, timeout);
    }
    void set_lead(double lead) override { d_transmitter->set_lead(lead); }
    bool connected() const override
    {
        const std::scoped_lock lock(d_shared->mutex);
        return d_shared->end.connected(host_time());
    }
    double silence() const override
    {
        const std::scoped_lock lock(d_shared->mutex);
        return d_shared->end.silence(host_time());
    }
    std::string mode() const override
    {
        const std::scoped_lock lock(d_shared->mutex);
        return d_shared->end.mode();
    }
    counter_map counters() const override
    {
        counter_map result = d_receiver->status.counters();
        const std::scoped_lock lock(d_shared->mutex);
        result.merge(d_shared->end.counters());
        return result;
    }
    std::vector<std::string> warnings() const override
    {
        const std::scoped_lock lock(d_shared->mutex);
        return d_shared->warnings;
    }
    pmt::pmt_t status() const override { return d_receiver->status.status(); }

private:
    std::shared_ptr<shared_end> d_shared;
    std::shared_ptr<duplex_receiver> d_receiver;
    std::shared_ptr<duplex_transmitter> d_transmitter;
};

} // namespace

duplex_link::sptr duplex_link::make(const link_config& config,
                                    const std::string& role,
                                    const std::function<double()>& clock,
                                    int user,
                                    double lead,
                                    double max_delay,
                                    bool adapt_rate,
                                    bool adapt_streams,
                                    bool adapt_profile,
                                    const std::string& receiver,
                                    int passes,
                                    bool suppression)
{
    frame::require_link(config, "duplex_link");
    require(bool(clock),
            "clock must be a function that returns the radio's time in seconds");
    std::random_device entropy;
    const mac::end_settings settings{ choose("role", role, { "base", "terminal" }) == 0,
                                      user,
                                      { adapt_rate, adapt_streams, adapt_profile },
                                      max_delay,
                                      uint64_t(entropy()) << 32U | entropy() };
    const auto shared = std::make_shared<shared_end>(config, settings);
    const link_config usual;
    for (const auto& [name, given] :
         { std::pair("codes", config.codes != 0 && config.users == 1),
           std::pair("feedback_delay", config.feedback_delay != usual.feedback_delay),
           std::pair("feedback_timeout",
                     config.feedback_timeout != usual.feedback_timeout) }) {
        if (given) {
            shared->warn(std::string(name) +
                         " has no effect in a two-way link, which sees to that");
        }
    }
    const auto transmitter =
        gnuradio::make_block_sptr<duplex_transmitter>(config, clock, user, shared);
    transmitter->set_lead(lead);
    const auto options =
        mac::frame_listener::options({ user, receiver, passes, true, suppression }, user);
    return gnuradio::make_block_sptr<duplex_link_impl>(
        shared, gnuradio::make_block_sptr<duplex_receiver>(config, options, shared),
        transmitter);
}

} // namespace gr::stcdma
