// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "blocks/station_block.h"
#include "blocks/usrp_behind.h"
#include "frame/frame_assembler.h"
#include "mac/report/frame_watcher.h"
#include "radio/burst_schedule.h"
#include "radio/radio_clock.h"
#include <gnuradio/stcdma/duplex_link.h>

#include <chrono>
#include <random>

namespace gr::stcdma {

namespace {

using mac::station;

// In seconds.
constexpr double settling = 500e-6; // As in radios.SETTLING_TIME.
constexpr double burst_gap = 100e-6;
constexpr double longest_sleep = 5e-3; // Then the scheduler gets its thread back.
// After a frame has come, an answer may be due at any moment for so long.
constexpr double answer_time = 3e-3, short_sleep = 0.5e-3;
// A frame is heard within so long of its end, or its time is not that of this clock.
constexpr double longest_latency = 0.5, clock_jitter = 2e-3;
constexpr double rate_interval = 1;
constexpr int listener_queue_depth = 1024;

int lead_in_chips(const link_config& config)
{
    return int(std::min<double>(settling * config.sample_rate / dsp::samples_per_chip,
                                frame::max_lead_in));
}

//! Makes each frame as late as the lead allows, so that it holds the latest
//! acknowledgements.
class duplex_transmitter final : public transmitter_block
{
public:
    duplex_transmitter(const link_config& config,
                       const mac::peer_settings& peer,
                       std::function<double()> clock,
                       const std::string& policy)
        : gr::block("duplex_link", complex_ports(0), complex_ports(config.tx_antennas)),
          transmitter_block(config,
                            lead_in_chips(config),
                            { listener_queue_depth, peer.max_delay, 0, 1, peer },
                            false,
                            policy),
          d_clock(host_time, std::move(clock)),
          d_schedule([this] { return d_clock.now(); }, config.sample_rate, 0, burst_gap)
    {
        enlarge_buffers(*this, 4 * buffer_items);
    }

    void set_lead(double lead)
    {
        require_range("lead", lead, 1e-4, 10);
        d_lead = lead;
    }

    //! A message is handled on the thread that waits in next_frame(), so that must
    //! return.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        transmitter_block::post(port, message);
        const std::scoped_lock lock(d_mutex);
        d_has_message = true;
        d_changed.notify_all();
    }

    bool start() override
    {
        d_slots_left = 0;
        d_schedule.start_up();
        transmitter_block::start();
        const std::scoped_lock lock(d_mutex);
        const auto usrp = usrp_behind(*this, d_station.config().sample_rate);
        // A clock written in Python waits for the interpreter's lock. The sink's does
        // not.
        d_clock.offer_direct(usrp ? usrp->clock : nullptr);
        d_schedule.set_rate(usrp ? usrp->sample_rate : d_station.config().sample_rate);
        if (usrp && !usrp->warning.empty()) {
            d_station.warn_once(usrp->warning, usrp->warning);
        }
        return true;
    }

    //! Passes a frame to the station. Its start is the time that the input's tags gave
    //! it.
    std::vector<bytes> receive(mac::heard_frame frame, mac::frame_watcher& watcher)
    {
        const std::scoped_lock lock(d_mutex);
        const double now = d_clock.now();
        const double latency = now - frame.start - frame.duration;
        if (!(latency > -clock_jitter && latency < longest_latency)) {
            frame.start = now - frame.duration;
            constexpr int most_by_chance = 20;
            if (frame.uplink && ++d_untimed_frames > most_by_chance) {
                d_station.warn_once(
                    "untimed",
                    "the samples' rx_time is not that of the clock, or they come half a "
                    "second late, so this terminal cannot keep to its uplink windows: "
                    "send and receive with one radio, at a rate that the host holds");
            }
        }
        frame.start += d_clock.setback();
        frame.ready = now + d_lead + d_clock.setback();
        d_heard_at = host_time();
        std::vector<bytes> packets = d_station.receive(frame, d_heard_at);
        if (const int user = frame.report.user; d_station.acknowledges(user)) {
            watcher.set_request(user, d_station.terminal_of(user).harq()->request());
        }
        d_changed.notify_all();
        return packets;
    }

private:
    station::state next_frame() override
    {
        const double deadline = host_time() + longest_sleep;
        d_clock.synchronize(); // Without the lock, since asking a radio may be slow.
        std::unique_lock lock(d_mutex);
        d_schedule.set_lead(d_lead);
        while (true) {
            const double usual = d_schedule.next_start();
            const double shift = d_clock.setback();
            const double start = d_station.next_start(host_time(), usual + shift,
                                                      d_schedule.soonest_start() + shift);
            const double early =
                std::max(d_schedule.time_left() - d_lead, start - shift - usual - 1e-9);
            if (early <= 0 && d_station.next_frame(host_time(), start, d_frame) ==
                                  station::state::frame_ready) {
                d_tags = { make_tag(
                    keys().tx_time,
                    time_tuple(d_schedule.place_at(start - shift, burst_samples()))) };
                d_changed.notify_all();
                return station::state::frame_ready;
            }
            const double left = deadline - host_time();
            if (std::exchange(d_has_message, false) || left <= 0) {
                // The scheduler would leave a source that made nothing asleep for a long
                // time.
                _post(keys().packets, d_wake);
                return station::state::idle;
            }
            const double pause = early > 0                                ? early
                                 : host_time() - d_heard_at < answer_time ? short_sleep
                                                                          : left;
            d_changed.wait_for(lock,
                               std::chrono::duration<double>(std::min(pause, left)));
        }
    }

    std::atomic<double> d_lead{ 0 };
    radio::radio_clock d_clock;
    radio::burst_schedule d_schedule;
    double d_heard_at = -HUGE_VAL;
    int d_untimed_frames = 0;
    bool d_has_message = false;
};

class duplex_receiver final : public receiver_block
{
public:
    duplex_receiver(const link_config& config,
                    const phy::receiver_options& options,
                    const mac::peer_settings& peer,
                    std::shared_ptr<duplex_transmitter> transmitter)
        : gr::block("receiver", complex_ports(config.rx_antennas), complex_ports(0)),
          receiver_block(config, mac::frame_watcher::narrow(options, peer)),
          d_transmitter(std::move(transmitter)), d_watcher(config, peer)
    {
        message_port_register_out(keys().delivered);
        d_warnings.warned_of_budget = true; // HARQ repeats the packets that it costs.
    }

private:
    void observe(phy::receiver& kernel, phy::receiver::event happened) override
    {
        auto frame = d_watcher.watch(kernel, happened);
        if (!frame) {
            return;
        }
        frame->start = time_of(frame->start);
        const pmt::pmt_t metadata = dict({ { "user", integer(frame->report.user) } });
        for (const bytes& packet : d_transmitter->receive(std::move(*frame), d_watcher)) {
            message_port_pub(keys().delivered, make_pdu(metadata, packet));
        }
    }

    std::shared_ptr<duplex_transmitter> d_transmitter;
    mac::frame_watcher d_watcher;
};

//! Bits per second each way, between two readings that are at least rate_interval apart.
class rate_meter
{
public:
    std::pair<double, double> update(double now, uint64_t bytes_out, uint64_t bytes_in)
    {
        if (const double seconds = now - d_time; seconds >= rate_interval) {
            d_rates = { 8 * double(bytes_out - std::exchange(d_out, bytes_out)) / seconds,
                        8 * double(bytes_in - std::exchange(d_in, bytes_in)) / seconds };
            d_time = now;
        }
        return d_rates;
    }

private:
    double d_time = host_time();
    uint64_t d_out = 0, d_in = 0;
    std::pair<double, double> d_rates;
};

class duplex_link_impl final : public duplex_link
{
public:
    duplex_link_impl(std::shared_ptr<duplex_receiver> receiver,
                     std::shared_ptr<duplex_transmitter> transmitter,
                     int user)
        : gr::hier_block2("duplex_link",
                          receiver->input_signature(),
                          transmitter->output_signature()),
          d_receiver(std::move(receiver)), d_transmitter(std::move(transmitter)),
          d_user(user)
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
        message_port_register_hier_out(keys().demand);
        msg_connect(d_transmitter, keys().demand, unowned(this), keys().demand);
    }

    bool send(const bytes& packet, int user, double timeout) override
    {
        return d_transmitter->queue_packet({ user < 0 ? d_user : user, packet }, timeout);
    }
    void set_lead(double lead) override { d_transmitter->set_lead(lead); }
    bool connected() const override
    {
        const std::vector<terminal_status> all = terminals();
        return std::any_of(all.begin(), all.end(),
                           [](const terminal_status& one) { return one.connected; });
    }
    double silence() const override
    {
        double least = HUGE_VAL;
        for (const terminal_status& one : terminals()) {
            least = std::min(least, one.silence);
        }
        return least;
    }
    std::string mode() const override
    {
        for (const terminal_status& one : terminals()) {
            if (!one.mode.empty()) {
                return one.mode;
            }
        }
        return "";
    }
    std::vector<terminal_status> terminals() const override
    {
        return d_transmitter->with_station([&](station& mac) {
            std::vector<terminal_status> all;
            const double now = host_time();
            for (int user = d_user; mac.acknowledges(user); user++) {
                mac::terminal& one = mac.terminal_of(user);
                counter_map counts = one.counters;
                counts["packets_waiting"] = one.queue.size();
                counts["blocks_unacknowledged"] = one.harq()->sender.unsettled();
                const auto [out, in] = d_rates.at(user).update(
                    now, counts["bytes_acknowledged"], counts["bytes_delivered"]);
                all.push_back({ user, one.connected(now), one.silence(now),
                                one.mode_name(), one.snr_db, one.far_snr_db, out, in,
                                counts });
            }
            return all;
        });
    }
    counter_map counters() const override
    {
        counter_map result = d_receiver->status.counters();
        result.merge(d_transmitter->totals());
        return result;
    }
    std::vector<std::string> warnings() const override
    {
        return d_transmitter->with_station(&station::warnings);
    }
    pmt::pmt_t status() const override { return d_receiver->status.status(); }

private:
    std::shared_ptr<duplex_receiver> d_receiver;
    std::shared_ptr<duplex_transmitter> d_transmitter;
    int d_user;
    mutable std::array<rate_meter, frame::max_users> d_rates; // Under the station's lock.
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
                                    bool suppression,
                                    int terminals,
                                    const std::string& policy,
                                    const std::string& scrambler,
                                    double forgetting)
{
    frame::require_link(config, "duplex_link");
    require(bool(clock),
            "clock must be a function that returns the radio's time in seconds");
    std::random_device entropy;
    const mac::peer_settings asked{ choose("role", role, { "base", "terminal" }) == 0,
                                    user,
                                    { adapt_rate, adapt_streams, adapt_profile },
                                    uint64_t(entropy()) << 32U | entropy(),
                                    max_delay,
                                    terminals };
    const auto transmitter =
        gnuradio::make_block_sptr<duplex_transmitter>(config, asked, clock, policy);
    transmitter->set_lead(lead);
    const mac::peer_settings peer = transmitter->with_station([&](station& mac) {
        if (mac.peer().value().terminals == 1 && policy != mac::policy_names().front()) {
            mac.warn_once("policy", "policy has no effect without several terminals");
        }
        return mac.peer().value();
    });
    phy::receiver_options options{ user, receiver, passes, true, suppression };
    options.deterministic_scrambler = waveforms::is_deterministic(scrambler);
    options.forgetting = forgetting;
    return gnuradio::make_block_sptr<duplex_link_impl>(
        gnuradio::make_block_sptr<duplex_receiver>(config, options, peer, transmitter),
        transmitter, user);
}

} // namespace gr::stcdma
