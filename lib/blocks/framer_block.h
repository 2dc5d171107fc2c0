// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"
#include "blocks/scheduling.h"
#include "blocks/staged_output.h"
#include "mac/base_station.h"
#include <gnuradio/stcdma/link_settings.h>

#include <condition_variable>

namespace gr::stcdma {

//! The ports and locks around a mac::base_station, for packet_framer and downlink_tx.
class framer_block : virtual public gr::block, virtual public link_settings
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
    counter_map totals() const;

    bool start() override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

protected:
    framer_block(const link_config& config,
                 const mac::queue_limits& limits,
                 bool fill_idle);

    //! The configuration to send with. Throws if the block cannot change to it.
    virtual link_config accept(const link_config& next, const link_config& now) const = 0;
    //! `tags` holds the frame tag. Returns the most items that a slot puts out.
    virtual int begin_frame(const phy::outgoing_frame& frame,
                            std::vector<gr::tag_t>& tags) = 0;
    virtual int write_slot(int index, cf* const* out) = 0;

private:
    std::optional<mac::user_packet> read_packet(const pmt::pmt_t& message);
    void handle_packets(const pmt::pmt_t& message);
    mac::base_station::state next_frame();
    int write_zeros(const gr_vector_void_star& out, int count) const;

    mutable std::mutex d_mutex;
    std::condition_variable d_room;
    mac::base_station d_station;
    std::set<std::string> d_sources; // By alias.
    pmt::pmt_t d_wake =
        pmt::make_vector(0, pmt::PMT_NIL); // Only wakes the block's thread.
    bool d_fill_idle;
    std::optional<int> d_flush; // Zeros still to send, once the packets have ended.
    phy::outgoing_frame d_frame;
    int d_slots_left = 0;
    int d_slot_items = 0;
    std::vector<gr::tag_t> d_tags;
    staged_output d_output;
};

} // namespace gr::stcdma
