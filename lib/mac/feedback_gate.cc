// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/feedback_gate.h"

namespace gr::stcdma::mac {

using frame::sequence_period;

namespace {

//! How many frames `sequence` comes before `latest`.
int frames_ago(int sequence, int latest)
{
    return (latest - sequence + sequence_period) % sequence_period;
}
} // namespace

void feedback_gate::add_report(feedback_report report)
{
    constexpr size_t most_kept = 256;
    d_reports.push_back(std::move(report));
    if (d_reports.size() > most_kept) {
        d_reports.pop_front();
    }
}

void feedback_gate::frame_sent(int sequence, bool with_data, double now)
{
    d_sent_at[sequence] = d_last_sent = now;
    d_last_sequence = sequence;
    if (!with_data) {
        d_unanswered++;
        return;
    }
    d_data_frames.push_back(sequence);
    if (int(d_data_frames.size()) > d_delay) {
        d_data_frames.pop_front();
    }
}

feedback_gate::action feedback_gate::next(double now)
{
    constexpr double sounding_interval = 0.2;
    const int oldest_allowed = int(d_data_frames.size()) == d_delay
                                   ? frames_ago(d_data_frames.front(), d_last_sequence)
                                   : sequence_period;
    while (!d_reports.empty()) {
        const int sequence = d_reports.front().sequence;
        const bool fresh = now - d_sent_at[sequence] <= d_max_age;
        d_unanswered = fresh ? 0 : d_unanswered;
        if (fresh && frames_ago(sequence, d_last_sequence) <= oldest_allowed) {
            return action::send;
        }
        d_reports.pop_front();
    }
    return now - d_last_sent >= std::min(sounding_interval, d_max_age) ? action::sound
                                                                       : action::wait;
}

} // namespace gr::stcdma::mac
