// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/harq/entity.h"
#include "mac/report/feedback_gate.h"
#include "mac/scheduler/frame_planner.h"
#include "mac/uplink/scheduler.h"
#include "phy/transmitter.h"

namespace gr::stcdma::mac {

//! The frame that a station is about to send. Times are in seconds.
struct frame_job {
    std::vector<allocation> allocations;
    double now, start;
    phy::outgoing_frame& frame;
    int least_version = 1;
    // For a terminal's uplink:
    double room = HUGE_VAL;                //!< In chips.
    std::optional<double> turnaround = {}; //!< Empty unless the base station schedules.
    //! The frame must fit any window, and so has the standard profile and no forecast.
    bool shortest = false;
};

/*!
 * All that a station keeps for one peer: its queue, its link adaptation and its CSI
 * reports.
 *
 * A listener has no HARQ, and any reports come by cable. The peer of a two-way link has a
 * HARQ entity, and reports over the air. Times are in seconds.
 */
class terminal
{
public:
    terminal(const link_config& config, int user);
    terminal(const link_config& config, const peer_settings& peer);
    terminal(const terminal&) = delete;
    terminal& operator=(const terminal&) = delete;

    packet_queue queue;
    counter_map counters;

    //! Null for a listener.
    const harq_entity* harq() const { return d_harq ? &*d_harq : nullptr; }
    //! The latest data frame's mode, without extra margin. Empty before the first.
    std::string mode_name() const { return d_mode ? d_mode->name() : ""; }
    const frame_mode& usual_mode() const
    {
        return d_mode ? *d_mode : d_adaptation.configured();
    }

    //! Empty if the terminal needs no frame that starts at `start`, unless that is
    //! `forced`.
    std::optional<scheduling_request>
    request(double now, double start, bool forced = false);
    //! Notes a frame that has been planned, whether or not it `serves` this terminal.
    void
    frame_sent(const frame::frame_header& header, bool serves, double now, double start);
    //! The bytes for one of this terminal's places in that frame, whose number counts
    //! from 0.
    bytes take(const frame::packet_place& place, int64_t number);

    // For a listener.
    //! Plans the frame in the mode that this terminal's reports call for. False if the
    //! frame must wait for a report.
    bool plan(frame_job& job);
    void reconfigure(const link_config& config);
    void take_report(csi_report report, double now)
    {
        d_gate.add_report(std::move(report), now);
    }

    // For an acknowledging peer.
    //! The room in its queue for packets of this length. The last may overfill it.
    double spare_bytes(size_t length) const;
    //! Makes the control packet for its share of a frame, and chooses that share's mode.
    frame_mode prepare(allocation& own, frame_job& job);
    frame_limits limits(const frame::frame_profile& profile) const;
    harq_entity::news receive(const heard_frame& frame, int64_t frames_sent, double now);
    //! Terminals that share the uplink hear from the base station more seldom.
    void set_scheduled(bool scheduled);
    uplink_request request_uplink(double now) const;

    bool connected(double now) { return d_gate.fresh_report(now) != nullptr; }
    //! Whether the peer has lately been heard, in a session or on the way to one.
    bool present(double now) const { return now - d_heard_at < patience(); }
    double silence(double now) const { return now - d_reported_at; }
    double frame_time() const { return d_frame_time; }
    //! The link SNR of the latest frame from the peer, and of the latest that it heard.
    //! In dB.
    double snr_db = NAN, far_snr_db = NAN;

private:
    double seconds(double chips) const;
    double patience() const;
    bool can_precode(const csi_report& report, double age) const;
    frame_mode choose_mode(const harq_sender& sender,
                           const allocation& own,
                           bool precoded,
                           bool shared);
    terminal_need::control_need
    control_need(const harq_entity& harq, double now, double start);
    void describe_data(const harq_sender& sender, terminal_need& need) const;
    double symbols_for(int64_t bytes, const coding::transport_format& mcs) const;
    uplink_status buffer_status(const harq_sender& sender,
                                const frame_mode& mode,
                                bool with_blocks,
                                const frame_job& job) const;

    link_config d_config;
    int d_user;
    adaptation d_adapts;
    link_adaptation d_adaptation;
    double d_max_delay = 0;
    double d_frame_time = 0; // The air time of a full frame.
    feedback_gate d_gate;
    std::optional<frame_mode> d_mode;
    sent_frame d_record; // Of the latest frame that served it.
    std::optional<harq_entity> d_harq;
    bool d_scheduled = false;
    int d_control_bytes = 40; // Of the latest whole control packet.
    uplink_status d_uplink;
    uint64_t d_acknowledged_before = 0; // The bytes of earlier sessions.
    double d_reported_at = -HUGE_VAL, d_heard_at = -HUGE_VAL, d_data_at = -HUGE_VAL;
    double d_last_frame_end = -HUGE_VAL;
    double d_answer_from = -HUGE_VAL; // When the answer that it owes is first wanted.
    double d_horizon = 0; // A report's usual age in the middle of the frame that uses it.
};

} // namespace gr::stcdma::mac
