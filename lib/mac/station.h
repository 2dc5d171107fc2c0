// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/source_roster.h"
#include "mac/terminal.h"
#include "mac/uplink/access.h"

#include <functional>
#include <set>

namespace gr::stcdma::mac {

struct station_settings {
    int depth = 32768;    //!< Packets of each listener.
    double max_delay = 0; //!< Seconds of air time for each user, or 0 for any.
    //! Seconds that a finite transfer waits for a report. 0: for ever.
    double patience = 10;
    int senders = 1; //!< The senders that must finish before the packets have ended.
    std::optional<peer_settings> peer = {}; //!< For a two-way link.
};

/*!
 * The MAC. It admits packets to its terminals' queues, asks sources for more, lets a
 * policy share out each frame, and passes on what comes back.
 *
 * With a peer it is one end of a two-way link, which never ends and never waits for a
 * source. The base station of a cell also schedules the uplink.
 *
 * It knows no threads, and takes the time in seconds from its caller: `now` on the host's
 * clock, and the start of frames on the radio's.
 */
class station
{
public:
    //! What a station needs of the block around it.
    struct host {
        //! Called once for each kind of trouble.
        std::function<void(const std::string&)> warn = [](const std::string&) {};
        //! Asks every source for so many packets per user. False if no source hears.
        std::function<bool(const std::vector<int32_t>&)> demand = {};
    };

    station(
        const link_config& config,
        const station_settings& settings,
        host hooks,
        std::unique_ptr<scheduling_policy> policy = make_policy(policy_names().front()));

    const link_config& config() const { return d_config; }
    //! Changes a one-way link from the next frame on. Throws, naming the cause, if a
    //! fixed field differs or a waiting packet could not be sent.
    void reconfigure(const link_config& config);

    //! Empty unless it is an end of a two-way link.
    const std::optional<peer_settings>& peer() const { return d_settings.peer; }
    bool acknowledges(int user) const { return peer() && peer()->serves(user); }
    terminal& terminal_of(int user) { return d_terminals.at(user); }

    //! The packet's own MCS, if it has one. Throws, naming the limit, if no queue could
    //! take it.
    std::optional<coding::transport_format> check_packet(const user_packet& packet,
                                                         int users = 0) const;
    bool has_room(const user_packet& packet) const;
    //! Queues a packet, or counts and explains its refusal.
    bool offer(user_packet packet, double now);
    //! In a cell: offers the packet to its user if that is connected, or else to every
    //! connected terminal except `from`. With none connected, it counts as refused.
    void broadcast(const user_packet& packet, int from, double now);
    //! Counts a refused message, and warns of the first of its kind.
    void refuse(const std::string& kind, const std::string& reason);
    void warn_once(const std::string& kind, const std::string& message);

    source_roster& sources() { return d_sources; }
    void sender_finished() { d_finished_senders++; }
    void close() { d_closed = true; }
    bool closed() const { return d_closed; }

    //! Takes a CSI report that came by cable from this user's receiver.
    void take_report(const uint8_t* data, size_t size, int user, double now);
    //! Takes a frame from another end. Returns the packets that it completes, in order.
    std::vector<bytes> receive(const heard_frame& frame, double now);
    //! When the next frame may start: at `usual`, except that a terminal in a cell waits
    //! for its window, which must not start before `soonest`. Infinite if it has none.
    double next_start(double now, double usual, double soonest);

    enum class state { idle, awaiting_sources, frame_ready, ended };
    //! With frame_ready, `frame` is to be on the air at `start`, and its packets have
    //! left their queues. Throws at the end if a source never heard the demand.
    state next_frame(double now, double start, phy::outgoing_frame& frame);

    counter_map counters() const;
    std::vector<std::string> warnings() const { return d_warnings; }

private:
    //! The listener whose mode and reports all listeners' frames follow.
    int first_listener() const { return acknowledges(0) ? peer().value().terminals : 0; }
    void add_peers(const link_config& config, const peer_settings& peer);
    void size_packets();
    int waiting() const;
    double backlog(int user) const; //!< Seconds.
    void watch_backlog(double now);
    void ask_sources(double now);
    bool gather_packets(double now);
    bool has_ended(double now);
    bool is_admitted(double now);
    std::vector<uplink_request> terminals_in_cell(double now);
    bool plan(frame_job& job);
    void plan_two_way(frame_job& job);
    void add_uplink_map(std::vector<uplink_request> in_cell, frame_job& job);
    void follow_base(const heard_frame& frame, const harq_entity::news& news, double now);

    link_config d_config; // The listeners'.
    station_settings d_settings;
    host d_host;
    std::unique_ptr<scheduling_policy> d_policy;
    counter_map d_counters;
    std::map<int, terminal> d_terminals;      // By user.
    std::optional<uplink_scheduler> d_uplink; // At the base station of a cell.
    std::optional<uplink_access> d_access;    // At a terminal.
    //! At a terminal: the base station answers another terminal under this number.
    struct displacement {
        double since;
        int frames = 0;  // The other terminal's frames that the base station has heard.
        int latest = -1; // The sequence of the last of them.
    };
    std::optional<displacement> d_displaced;
    std::array<int, frame::max_users> d_longest_packets{}; // For each listener.
    int64_t d_frames = 0;
    source_roster d_sources;
    std::set<std::string> d_warned;
    std::vector<std::string> d_warnings;
    std::string d_failure;

    bool d_closed = false;
    int d_finished_senders = 0;
    int d_asked_users = 0;
    double d_source_packet_bytes = coding::max_packet_bytes; // A running mean.
    std::optional<int> d_reporting_user;
    std::optional<double> d_held_since, d_first_sounding;
    double d_backlog_time = 0, d_last_backlog = 0;
    int d_backlog_rises = 0; // Seconds in a row.
};

} // namespace gr::stcdma::mac
