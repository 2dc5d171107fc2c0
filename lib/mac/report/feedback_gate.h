// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/adaptation/link_adaptation.h"

namespace gr::stcdma::mac {

//! What a transmitter remembers of a frame until the report on it arrives.
struct sent_frame {
    //! When the frame was made, or in a two-way link when it ended.
    double time = -HUGE_VAL;
    frame_mode::kind_id kind = frame_mode::open_loop;
    //! How its MCS was chosen: as the highest that should work, below that, or by the
    //! user.
    enum { at_limit, with_margin, fixed } mcs = fixed;
};

//! Decides which CSI report is fresh enough to send by. Times are in seconds.
class feedback_gate
{
public:
    /*!
     * By cable, each data frame uses the report on the data frame `delay` before it, and
     * a report ages from its frame's time. Over the air `delay` is 0: the latest report
     * is used, and ages from its arrival, since the peer's latency is unknown.
     */
    feedback_gate(int delay, double max_age) : d_delay(delay), d_max_age(max_age) {}

    void set_max_age(double max_age) { d_max_age = max_age; }
    void frame_sent(int sequence, bool with_data, const sent_frame& frame)
    {
        d_sent.resize(frame::sequence_period);
        d_sent[d_last_sequence = sequence] = frame;
        if (!with_data) {
            d_unanswered++;
            return;
        }
        d_data_frames.push_back(sequence);
        if (int(d_data_frames.size()) > d_delay) {
            d_data_frames.pop_front();
        }
    }
    sent_frame sent(int sequence) const
    {
        return d_sent.empty() ? sent_frame() : d_sent[sequence];
    }
    void add_report(csi_report report, double now)
    {
        constexpr size_t most_kept = 256;
        d_arrival = now;
        d_reports.push_back(std::move(report));
        if (d_reports.size() > (d_delay > 0 ? most_kept : 1)) {
            d_reports.pop_front();
        }
    }
    void forget_reports() { d_reports.clear(); }
    //! Drops the stale reports. Null if none is left.
    const csi_report* fresh_report(double now)
    {
        const int oldest_allowed =
            d_delay > 0 && int(d_data_frames.size()) == d_delay
                ? frame::frames_between(d_data_frames.front(), d_last_sequence)
                : frame::sequence_period;
        for (; !d_reports.empty(); d_reports.pop_front()) {
            const int sequence = d_reports.front().sequence;
            const bool young =
                now - (d_delay > 0 ? sent(sequence).time : d_arrival) <= d_max_age;
            d_unanswered = young ? 0 : d_unanswered;
            if (young &&
                frame::frames_between(sequence, d_last_sequence) <= oldest_allowed) {
                return &d_reports.front();
            }
        }
        return nullptr;
    }

    //! Whether a sounding frame should ask for a report now.
    bool sounding_due(double now) const
    {
        constexpr double sounding_interval = 0.2;
        return now - sent(d_last_sequence).time >= std::min(sounding_interval, d_max_age);
    }
    //! Whether the latest two soundings have gone unanswered.
    bool silent() const { return d_unanswered >= 2; }

private:
    int d_delay;
    double d_max_age;
    std::vector<sent_frame> d_sent; // By sequence number.
    int d_last_sequence = 0;
    int d_unanswered = 0;
    std::deque<int> d_data_frames; // The latest `delay`.
    std::deque<csi_report> d_reports;
    double d_arrival = 0; // The time of the latest report.
};

} // namespace gr::stcdma::mac
