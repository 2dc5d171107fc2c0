// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"
#include "blocks/scheduling.h"
#include "blocks/staged_output.h"
#include "dsp/pulse.h"
#include "mac/station.h"
#include <gnuradio/stcdma/link_settings.h>

#include <condition_variable>

namespace gr::stcdma {

//! The ports and the lock around a mac::station, inside packet_framer, downlink_tx and
//! duplex_link.
class station_block : virtual public gr::block, virtual public link_settings
{
public:
    void set_modulation(const std::string& value) override
    {
        change({ { "modulation", value } });
    }
    void set_code_rate(const std::string& value) override
    {
        change({ { "code_rate", value } });
    }
    void set_users(int users) override { change({ { "users", std::to_string(users) } }); }
    void set_config(const link_config& config) override;
    void change(const command& settings);

    bool queue_packet(mac::user_packet packet, double timeout);
    void end_packets();
    //! Calls a function of the station under its lock.
    template <class Function>
    auto with_station(Function function) const
    {
        const std::scoped_lock lock(d_mutex);
        return std::invoke(function, d_station);
    }
    counter_map totals() const { return with_station(&mac::station::counters); }
    void wake() { d_changed.notify_all(); }

    bool start() override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

protected:
    station_block(const link_config& config,
                  const mac::station_settings& settings,
                  bool fill_idle,
                  const std::string& policy = mac::policy_names().front());

    //! The configuration to send with. Throws if the block cannot change to it.
    virtual link_config accept(const link_config& next, const link_config& now) const;
    //! Has the station fill d_frame, and puts the frame's first tags in d_tags.
    virtual mac::station::state next_frame();
    //! Prepares to write d_frame. Returns the most items that a slot puts out.
    virtual int begin_frame() = 0;
    virtual int write_slot(int index, cf* const* out) = 0;

    mutable std::mutex d_mutex;
    std::condition_variable
        d_changed; //!< A packet has come or gone, or a frame was heard.
    mutable mac::station d_station;
    phy::outgoing_frame d_frame;
    std::vector<gr::tag_t> d_tags;
    int d_slots_left = 0;
    const pmt::pmt_t d_wake =
        pmt::make_vector(0, pmt::PMT_NIL); //!< Only wakes the thread.

private:
    std::optional<mac::user_packet> read_packet(const pmt::pmt_t& message);
    void handle_packets(const pmt::pmt_t& message);
    bool demand(const std::vector<int32_t>& room);
    int write_zeros(const gr_vector_void_star& out, int count) const;

    std::set<std::string> d_sources; // By alias.
    bool d_fill_idle;
    std::optional<int> d_flush; // Zeros still to send, once the packets have ended.
    int d_slot_items = 0;
    staged_output d_output;
};

//! A station_block that puts out the samples of each antenna.
class transmitter_block : public station_block
{
public:
    transmitter_block(const link_config& config,
                      int lead_in,
                      const mac::station_settings& settings,
                      bool fill_idle,
                      const std::string& policy = mac::policy_names().front())
        : gr::block("transmitter", complex_ports(0), complex_ports(config.tx_antennas)),
          station_block(config, settings, fill_idle, policy), d_lead_in(lead_in),
          d_transmitter(config, lead_in)
    {
    }

protected:
    int64_t burst_samples() const
    {
        return int64_t(dsp::samples_per_chip) * (d_lead_in + d_frame.header.chips());
    }

private:
    int begin_frame() override;
    int write_slot(int index, cf* const* out) override
    {
        return d_transmitter.write_slot(index, out);
    }

    int d_lead_in;
    phy::transmitter d_transmitter;
};

} // namespace gr::stcdma
