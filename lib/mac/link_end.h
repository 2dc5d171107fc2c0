// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/arq_receiver.h"
#include "mac/base_station.h"
#include "mac/frame_listener.h"
#include "mac/link_session.h"
#include "mac/rate_adapter.h"

namespace gr::stcdma::mac {

struct end_settings {
    bool base = true;
    int terminal = 0; //!< The user that answers.
    adaptation adapts;
    double max_delay =
        0; //!< Seconds of air time that waiting packets may take, or 0 for any.
    uint64_t seed = 0; //!< Of the session names. It must differ at each start.
};

/*!
 * One end of a two-way link, between packets and frames: sessions, acknowledgements,
 * retransmission and the choice of mode. Both ends are alike, but a base station may also
 * send to other users, who only listen. It knows no threads, and takes its time in
 * seconds from its caller.
 */
class link_end
{
public:
    //! `warn` is told of trouble with the users who only listen.
    link_end(
        const link_config& config,
        const end_settings& settings,
        const std::function<void(const std::string&)>& warn = [](const std::string&) {});

    //! Throws, naming the limit, if no queue could take such a packet.
    void check_packet(int user, size_t length) const;
    bool has_room(int user, size_t length) const;
    //! Queues a packet, or counts its refusal.
    bool offer(const bytes& packet, int user, double now);

    //! The frame to put on the air at `start`, if there is a reason to send one.
    std::optional<phy::outgoing_frame> next_frame(double now, double start);
    //! Returns the packets that the frame completes, in the order in which they were
    //! sent.
    std::vector<bytes> receive(const heard_frame& frame, double now);
    //! What the peer wants measured.
    const report_request& request() const { return d_peer.request; }

    //! Seconds since the peer last showed that it hears this end. Infinite if it never
    //! has.
    double silence(double now) const { return now - d_confirmed_at; }
    bool connected(double now) const;
    //! Such as "scbt 16qam 3/4", of the latest frame with blocks.
    std::string mode() const;
    counter_map counters() const;

private:
    struct sent_frame {
        frame_mode::kind_id kind = frame_mode::open_loop;
        bool at_limit = false; // It had the fastest formats that should work.
        double end = 0;
    };
    //! All that is known of the peer, and forgotten with it.
    struct peer_state {
        arq_receiver blocks;
        report_request request;
        std::optional<frames_heard> frames;
        std::optional<link_quality> quality;      // To report.
        std::optional<channel_forecast> forecast; // To report.
        std::optional<channel_forecast> channel;  // As reported, on frame `confirmed`.
        int64_t heard = -1;                       // The latest frame that it has heard.
        int64_t confirmed = -1; // The latest of those on which it has reported.
    };

    double seconds(double chips) const;
    int most_slots(const frame::frame_profile& profile) const;
    bool accept(const link_control& control, double now);
    void take_report(const link_control& control, double now);
    void correct_rate(const std::vector<arq_sender::outcome>& outcomes);
    void note_frame(const heard_frame& frame);
    link_control make_control(bool poll) const;
    bool can_precode(double age) const;
    phy::outgoing_frame data_frame(double start, sent_frame& record);
    std::optional<phy::outgoing_frame> frame_for_others(double now);

    link_config d_config;
    end_settings d_settings;
    counter_map d_counters;
    rate_adapter d_adapter;
    double d_frame_time; // Of a full frame.
    double d_patience;   // After which a report is stale.
    link_session d_session;
    arq_sender d_sender{ d_counters };
    peer_state d_peer;
    std::optional<base_station> d_others;
    bool d_others_next = false;
    std::vector<sent_frame> d_sent{ frame::sequence_period };
    int64_t d_frames = 0;
    std::optional<frame_mode> d_mode;
    bool d_owes_answer = false;
    double d_confirmed_at = -HUGE_VAL, d_last_end = -HUGE_VAL;
    double d_horizon; // The usual age of a report, in the middle of a frame that uses it.
};

} // namespace gr::stcdma::mac
