// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_scheduler.h"
#include "waveforms/hsdpa/lmmse_equalizer.h"

namespace gr::stcdma::link {

//! What a terminal tells the transmitter after each frame.
struct feedback_report {
    int cell = 0;
    int sequence = 0;              //!< Of the frame that was measured.
    dsp::channel_estimate channel; //!< At the end of that frame. jtrd precodes for it.
    transmission_mode mode;        //!< What hsdpa should send.
    float sinr_db[2] = {};         //!< Of each stream in that mode.
};

bytes pack_report(const feedback_report& report);

//! Empty unless the CRC holds and every field is in range.
std::optional<feedback_report> parse_report(const uint8_t* data, size_t size);

//! Finds the rank, precoding weight, modulations and code rates with which hsdpa carries
//! most.
class mode_selector
{
public:
    explicit mode_selector(int rx_antennas);

    //! Fills in the mode and the SINRs from the report's channel.
    void select(feedback_report& report);

private:
    waveforms::lmmse_equalizer d_equalizer;
};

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
        : d_delay(delay), d_max_age(max_age), d_sent_at(sequence_period, -1e30)
    {
    }

    void add_report(feedback_report report);
    void frame_sent(int sequence, bool with_data, double now);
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

} // namespace gr::stcdma::link
