// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/harq/entity.h"
#include "mac/report/feedback_gate.h"
#include "mac/scheduler/frame_planner.h"
#include "phy/transmitter.h"

namespace gr::stcdma::mac {

//! The frame that a station is about to send. Times are in seconds.
struct frame_job {
    std::vector<allocation> allocations;
    int64_t number; //!< Counted from 0, without wrapping.
    double now, start;
    phy::outgoing_frame& frame;
    sent_frame record = {};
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
    terminal(const link_config& config, int user, counter_map& counters);
    terminal(const link_config& config, const peer_settings& peer, counter_map& counters);
    terminal(const terminal&) = delete;
    terminal& operator=(const terminal&) = delete;

    packet_queue queue;

    //! Null for a listener.
    const harq_entity* harq() const { return d_harq ? &*d_harq : nullptr; }
    //! The latest data frame's mode, without extra margin. Empty before the first.
    std::string mode_name() const { return d_mode ? d_mode->name() : ""; }
    const frame_mode& usual_mode() const
    {
        return d_mode ? *d_mode : d_adaptation.configured();
    }

    //! Empty if the terminal needs no frame that starts at `start`.
    std::optional<scheduling_request> request(double now, double start);
    //! Plans the frame in the mode that this terminal's reports call for. False if the
    //! frame must wait for a report.
    bool plan(frame_job job);
    //! The bytes for one of this terminal's places in that frame.
    bytes take(const frame::packet_place& place, int64_t number);

    // For a listener.
    void reconfigure(const link_config& config);
    void take_report(csi_report report, double now)
    {
        d_gate.add_report(std::move(report), now);
    }

    // For an acknowledging peer.
    bool has_room(size_t length) const;
    std::vector<bytes> receive(const heard_frame& frame, int64_t frames_sent, double now);
    bool connected(double now) { return d_gate.fresh_report(now) != nullptr; }
    double silence(double now) const { return now - d_reported_at; }

private:
    double seconds(double chips) const;
    frame_limits two_way_limits(const frame::frame_profile& profile) const;
    bool can_precode(const csi_report& report, double age) const;
    bool plan_one_way(frame_job& job);
    void plan_two_way(harq_entity& harq, frame_job& job);
    frame_mode choose_mode(const harq_sender& sender, bool precoded, frame_job& job);

    link_config d_config;
    int d_user;
    counter_map& d_counters;
    adaptation d_adapts;
    link_adaptation d_adaptation;
    double d_max_delay = 0;
    double d_frame_time = 0; // The air time of a full frame.
    feedback_gate d_gate;
    std::optional<frame_mode> d_mode;
    std::optional<harq_entity> d_harq;
    double d_reported_at = -HUGE_VAL, d_last_frame_end = -HUGE_VAL;
    double d_horizon = 0; // A report's usual age in the middle of the frame that uses it.
};

} // namespace gr::stcdma::mac
