// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "blocks/station_block.h"
#include "blocks/usrp_behind.h"
#include "frame/frame_assembler.h"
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
                       std::function<double()> clock)
        : gr::block("duplex_link", complex_ports(0), complex_ports(config.tx_antennas)),
          transmitter_block(config,
                            lead_in_chips(config),
                            { listener_queue_depth, peer.max_delay, 0, 1, peer },
                            false),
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

    bool start() override
    {
        d_slots_left = 0;
        d_schedule.start_up();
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

private:
    station::state next_frame() override
    {
        d_clock.synchronize();
        d_schedule.set_lead(d_lead);
        const double deadline = host_time() + longest_sleep;
        for (std::unique_lock lock(d_mutex);;) {
            const double early = d_schedule.time_left() - d_lead;
            const double start = d_schedule.next_start();
            if (early <= 0 &&
                d_station.next_frame(host_time(), d_clock.to_host_time(start), d_frame) ==
                    station::state::frame_ready) {
                d_tags = { make_tag(keys().tx_time, time_tuple(d_schedule.place_at(
                                                        start, burst_samples()))) };
                d_changed.notify_all();
                return station::state::frame_ready;
            }
            const double left = deadline - host_time();
            if (left <= 0) {
                // The scheduler would leave a source that made nothing asleep for a long
                // time.
                _post(keys().packets, d_wake);
                return station::state::idle;
            }
            d_changed.wait_for(lock, std::chrono::duration<double>(
                                         early > 0 ? std::min(early, left) : left));
        }
    }

    std::atomic<double> d_lead{ 0 };
    radio::radio_clock d_clock;
    radio::burst_schedule d_schedule;
};

class duplex_receiver final : public receiver_block
{
public:
    duplex_receiver(const link_config& config,
                    const phy::receiver_options& options,
                    std::shared_ptr<station_block> transmitter)
        : gr::block("receiver", complex_ports(config.rx_antennas), complex_ports(0)),
          receiver_block(config, options), d_transmitter(std::move(transmitter)),
          d_meter(config, options.user, true),
          d_metadata(dict({ { "user", integer(options.user) } }))
    {
        message_port_register_out(keys().delivered);
        d_warned = true; // HARQ repeats the packets that the work budget costs.
    }

private:
    void observe(phy::receiver& kernel, phy::receiver::event happened) override
    {
        const auto frame = d_meter.watch(kernel, happened, d_request);
        if (!frame) {
            return;
        }
        const std::vector<bytes> packets = d_transmitter->with_station([&](station& mac) {
            std::vector<bytes> completed = mac.receive(*frame, host_time());
            d_request = mac.peer().harq()->request();
            return completed;
        });
        d_transmitter->wake();
        for (const bytes& packet : packets) {
            message_port_pub(keys().delivered, make_pdu(d_metadata, packet));
        }
    }

    std::shared_ptr<station_block> d_transmitter;
    mac::csi_meter d_meter;
    mac::report_request d_request;
    pmt::pmt_t d_metadata;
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
        return d_transmitter->with_station(
            [](station& mac) { return mac.peer().connected(host_time()); });
    }
    double silence() const override
    {
        return d_transmitter->with_station(
            [](station& mac) { return mac.peer().silence(host_time()); });
    }
    std::string mode() const override
    {
        return d_transmitter->with_station(
            [](station& mac) { return mac.peer().mode_name(); });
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
    const mac::peer_settings peer{ choose("role", role, { "base", "terminal" }) == 0,
                                   user,
                                   { adapt_rate, adapt_streams, adapt_profile },
                                   uint64_t(entropy()) << 32U | entropy(),
                                   max_delay };
    const auto transmitter =
        gnuradio::make_block_sptr<duplex_transmitter>(config, peer, clock);
    transmitter->set_lead(lead);
    const auto options =
        mac::two_way_options({ user, receiver, passes, true, suppression }, user);
    return gnuradio::make_block_sptr<duplex_link_impl>(
        gnuradio::make_block_sptr<duplex_receiver>(config, options, transmitter),
        transmitter, user);
}

} // namespace gr::stcdma
