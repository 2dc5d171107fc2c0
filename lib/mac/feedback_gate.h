// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"
#include "mac/feedback_report.h"

#include <deque>

namespace gr::stcdma::mac {

/*!
 * The transmitter's side of the loop. Each data frame waits for the report on the one
 * sent `delay` data frames before it. Times are in seconds, from any origin.
 */
class feedback_gate
{
public:
    enum class action { wait, sound, send };

    //! A report is stale once the frame that it measured is `max_age` old.
    feedback_gate(int delay, double max_age)
        : d_delay(delay), d_max_age(max_age), d_sent_at(frame::sequence_period, -1e30)
    {
    }

    void add_report(feedback_report report);
    void frame_sent(int sequence, bool with_data, double now);
    //! Makes every frame so far too old to go by, so that a sounding comes next.
    void forget_frames() { *this = feedback_gate(d_delay, d_max_age); }
    action next(double now);

    //! The report to send with.
    const feedback_report& report() const { return d_reports.front(); }

    //! Whether the latest two soundings have gone unanswered.
    bool silent() const { return d_unanswered >= 2; }

private:
    int d_delay;
    double d_max_age;
    std::vector<double> d_sent_at;
    double d_last_sent = -1e30;
    int d_last_sequence = 0;
    int d_unanswered = 0;
    std::deque<int> d_data_frames;
    std::deque<feedback_report> d_reports;
};

} // namespace gr::stcdma::mac
