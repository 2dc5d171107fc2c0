// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/feedback_gate.h"
#include "mac/frame_scheduler.h"
#include "mac/source_roster.h"
#include "phy/transmitter.h"
#include "waveforms/config_change.h"
#include <gnuradio/stcdma/counters.h>

#include <functional>
#include <set>

namespace gr::stcdma::mac {

struct queue_limits {
    int depth = 32768;    //!< Packets of each user.
    double max_delay = 0; //!< Seconds of air time for each user, or 0 for any.
    double patience =
        10; //!< Seconds that a finite transfer waits for a report, or 0 for ever.
    int senders = 1; //!< That must finish before the packets have ended.
};

/*!
 * The sending end above the PHY: it admits packets to the queue, asks sources for more,
 * follows the terminal's reports, and plans each frame. It knows no threads, and takes
 * the time in seconds from its caller.
 */
class base_station
{
public:
    //! What it needs of the block around it.
    struct host {
        std::function<void(const std::string&)>
            warn; //!< Called once for each kind of trouble.
        //! Asks every source for up to this many packets per user. False if none can
        //! hear.
        std::function<bool(const std::vector<int32_t>&)> demand;
    };

    base_station(const link_config& config, const queue_limits& limits, host hooks);

    const link_config& config() const { return d_config; }
    //! From the next frame on. Throws, naming the cause, if a fixed field differs or a
    //! waiting packet could not be sent.
    void reconfigure(const link_config& config);

    //! Throws, naming the limit, if no queue could take such a packet.
    void check_packet(int user, size_t length) const;
    void check_packet(const user_packet& packet) const
    {
        own_format(packet, d_config.users);
    }
    bool has_room(int user) const;
    //! Queues a packet, or counts and explains its refusal.
    bool offer(user_packet packet, double now);
    //! Counts a message that holds no packet.
    void refuse(const std::string& kind, const std::string& reason);

    source_roster& sources() { return d_sources; }
    void sender_finished() { d_finished_senders++; }
    void close() { d_closed = true; }
    bool closed() const { return d_closed; }

    void take_report(const uint8_t* data, size_t size);

    enum class state { idle, awaiting_sources, frame_ready, ended };
    //! With frame_ready, `frame` is the one to send, and its packets have left the queue.
    //! Throws at the end if a source never heard the demand.
    state next_frame(double now, phy::outgoing_frame& frame);

    counter_map counters() const;

private:
    void warn_once(const std::string& kind, const std::string& message);
    //! Empty for a packet that takes the link's. Throws as check_packet() does.
    std::optional<coding::transport_format> own_format(const user_packet& packet,
                                                       int users) const;
    void admit(user_packet packet, int users);
    int longest_packet() const;
    double backlog(int user) const; //!< Seconds.
    void watch_backlog(double now);
    void ask_sources(double now);
    bool gather_packets(double now);
    bool gives_up(double now);
    void watch_feedback(double now, bool ending);
    void fill_frame(bool with_data, double now, phy::outgoing_frame& frame);

    link_config d_config;
    queue_limits d_limits;
    host d_host;
    bool d_precodes;
    packet_queue d_queue;
    frame_scheduler d_scheduler;
    transmission_mode d_mode;
    int d_longest_packet;
    source_roster d_sources;
    feedback_gate d_gate;
    std::vector<frame::packet_place> d_places;
    counter_map d_counters;
    std::set<std::string> d_warned;
    std::string d_failure;

    bool d_closed = false;
    int d_finished_senders = 0;
    int d_asked_users = 0;
    std::optional<double> d_held_since, d_first_sounding;
    double d_backlog_time = 0;
    double d_last_backlog = 0;
    int d_rises = 0; // Seconds in a row in which the backlog grew.
};

} // namespace gr::stcdma::mac
