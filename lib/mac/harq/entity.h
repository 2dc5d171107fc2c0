// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/harq/receiver.h"
#include "mac/harq/sender.h"
#include "mac/harq/session.h"
#include "mac/peer.h"

namespace gr::stcdma::mac {

//! The HARQ entity of one end of a two-way link: the session with the peer, a sender and
//! a receiver, and the control packets that connect them with the peer's.
class harq_entity
{
public:
    //! A silent peer gives way to another after `patience` seconds.
    harq_entity(const peer_settings& peer,
                double patience,
                packet_queue& queue,
                counter_map& counters);

    harq_sender sender;

    bool established() const { return d_session.established(); }
    bool owes_answer() const { return d_owes_answer; }
    //! What the peer wants measured.
    const report_request& request() const { return d_peer.request; }

    void set_patience(double patience) { d_session.set_patience(patience); }

    //! The next frame's control packet, for the caller to complete.
    control_packet next_control();

    //! What a frame from the peer has brought.
    struct news {
        session::verdict verdict = session::verdict::current;
        //! Complete, and in the order in which they were sent.
        std::vector<bytes> packets;
        harq_sender::error_counts errors;
        //! Only on a frame later than the last reported.
        std::optional<csi_report> report;
        //! The frame's control packet, if it is for this end, whatever its verdict.
        std::optional<control_packet> control;
        bool names_this_end = false; //!< That packet echoes this end's name.
    };
    news receive(const heard_frame& frame, int64_t frames_sent, double now);

private:
    bool is_addressed(const control_packet& control) const
    {
        return control.from_base != d_base && control.terminal == d_terminal;
    }
    session::verdict accept(const control_packet& control, double now);
    void note_frame(const heard_frame& frame);

    //! All that is known of the peer, and forgotten with it.
    struct peer_state {
        harq_receiver blocks;
        report_request request;
        std::optional<frames_heard> frames;
        double frame_end = 0; // Of the peer's latest frame.
        csi_report report;    // On the peer's latest frame.
        int64_t heard = -1;   // The latest frame that the peer has heard.
        //! The latest frame on which the peer has reported, and that report's delay.
        std::pair<int64_t, double> reported{ -1, HUGE_VAL };
    };
    bool d_base;
    int d_terminal;
    counter_map& d_counters;
    session d_session;
    peer_state d_peer;
    bool d_owes_answer = false;
};

} // namespace gr::stcdma::mac
