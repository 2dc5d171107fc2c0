// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/adaptation/link_adaptation.h"
#include "mac/harq/receiver.h"
#include "mac/harq/sender.h"
#include "mac/harq/session.h"
#include "mac/report/csi_meter.h"

namespace gr::stcdma::mac {

//! The peer of a two-way link, which acknowledges.
struct peer_settings {
    bool base = true; //!< Whether this end is the base station.
    int user = 0;     //!< The terminal's number, at both ends.
    adaptation adapts;
    uint64_t seed = 0;    //!< For the session's names. It must differ at each start.
    double max_delay = 0; //!< The queue's longest air time in seconds, or 0 for any.
};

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

    //! Prepares the sender for the next frame, with a new control packet.
    void begin_frame(bool with_blocks, bool poll, const report_request& request);

    //! What a frame from the peer has brought.
    struct news {
        session::verdict verdict = session::verdict::current;
        //! Complete, and in the order in which they were sent.
        std::vector<bytes> packets;
        harq_sender::error_counts errors;
        //! Only on a frame later than the last reported.
        std::optional<csi_report> report;
    };
    news receive(const heard_frame& frame, int64_t frames_sent, double now);

private:
    session::verdict accept(const control_packet& control, double now);
    void note_frame(const heard_frame& frame);

    //! All that is known of the peer, and forgotten with it.
    struct peer_state {
        harq_receiver blocks;
        report_request request;
        std::optional<frames_heard> frames;
        csi_report report;     // On the peer's latest frame.
        int64_t heard = -1;    // The latest frame that the peer has heard.
        int64_t reported = -1; // The latest frame on which the peer has reported.
    };
    bool d_base;
    int d_terminal;
    counter_map& d_counters;
    session d_session;
    peer_state d_peer;
    bool d_owes_answer = false;
};

} // namespace gr::stcdma::mac
