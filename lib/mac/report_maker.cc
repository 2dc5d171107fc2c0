// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report_maker.h"

namespace gr::stcdma::mac {

feedback_report report_maker::make(const measured_frame& frame)
{
    constexpr size_t pauses_kept = 3;
    feedback_report report;
    report.cell = d_cell;
    report.sequence = frame.sequence;
    report.channel = frame.channel;
    dsp::shrink_taps(report.channel);
    d_selector.select(report);

    d_pauses.push_back(std::max(frame.start - d_last_end, 0.0));
    if (d_pauses.size() > pauses_kept) {
        d_pauses.pop_front();
    }
    d_last_end = frame.start + frame.duration;
    if (frame.precoded) {
        // To the middle of the frame that waits for this report. A pause may be long by
        // chance.
        const double pause = *std::min_element(d_pauses.begin(), d_pauses.end());
        d_predictor.add(frame.channel, d_last_end);
        report.channel =
            d_predictor.predict(d_delay * (pause + frame.duration) - frame.duration / 2)
                .channel;
    } else {
        report.channel = frame.air;
        dsp::shrink_taps(report.channel);
    }
    return report;
}

} // namespace gr::stcdma::mac
