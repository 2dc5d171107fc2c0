// SPDX-License-Identifier: GPL-3.0-or-later
// What every terminal does, and what a listener does.
#include "mac/terminal.h"

#include "dsp/pulse.h"

namespace gr::stcdma::mac {

namespace {
adaptation by_cable(const link_config& config)
{
    return { waveforms::find_waveform(config.waveform).feedback ==
             waveforms::feedback_use::mode };
}

} // namespace

terminal::terminal(const link_config& config, int user)
    : d_config(config), d_user(user), d_adapts(by_cable(config)),
      d_adaptation(config, d_adapts),
      d_gate(config.feedback_delay, config.feedback_timeout)
{
}

void terminal::reconfigure(const link_config& config)
{
    const link_adaptation next(config, by_cable(config));
    // A report on another waveform's frame may describe the channel behind the receiver's
    // whitening filter, which a precoded slot does not pass.
    if (next.precodes() && !(next.profile() == d_adaptation.profile())) {
        d_gate = feedback_gate(config.feedback_delay, config.feedback_timeout);
    }
    d_config = config;
    d_adaptation = next;
    d_mode.reset();
}

double terminal::seconds(double chips) const
{
    return chips * dsp::samples_per_chip / d_config.sample_rate;
}

std::optional<scheduling_request> terminal::request(double now, double start, bool forced)
{
    if (!d_harq) {
        return queue.size() > 0
                   ? std::optional(scheduling_request{ d_user, &queue, queue.size(),
                                                       fixed_codes(d_config, d_user) })
                   : std::nullopt;
    }
    terminal_need need{ forced ? terminal_need::overdue
                               : control_need(*d_harq, now, start),
                        connected(now) && d_harq->sender.has_blocks() };
    if (!need.has_data && need.control == terminal_need::none) {
        return std::nullopt;
    }
    describe_data(d_harq->sender, need);
    return { { d_user,
               &d_harq->sender,
               queue.size(),
               { 0, need.has_data ? d_config.codes : 0 },
               need } };
}

bool terminal::plan(frame_job& job)
{
    const csi_report* report = d_config.feedback ? d_gate.fresh_report(job.now) : nullptr;
    // The adaptive waveform works without reports, so it stops waiting for a silent
    // receiver.
    const bool with_data = !d_config.feedback || report != nullptr ||
                           (!d_adaptation.precodes() && d_gate.silent());
    if (!with_data && !d_gate.sounding_due(job.now)) {
        return false;
    }
    if (report != nullptr) {
        d_adaptation.take_report(*report, frame_mode::open_loop, job.now);
    }
    const frame_mode& mode = d_mode.emplace(
        report != nullptr ? d_adaptation.choose(true) : d_adaptation.configured());
    if (report != nullptr && report->forecast && mode.kind == frame_mode::precoded) {
        job.frame.channel = report->forecast->channel.from_first(d_config.tx_antennas);
    }
    d_record.kind = mode.kind;
    if (!with_data) {
        job.allocations.clear();
    }
    apply_user_lists(d_config, job.allocations);
    frame_limits limits(d_config);
    limits.version = std::max(limits.version, job.least_version);
    job.frame.header = plan_frame(job.allocations, mode, limits);
    return true;
}

void terminal::frame_sent(const frame::frame_header& header,
                          bool serves,
                          double now,
                          double start)
{
    const bool with_data =
        std::any_of(header.entries.begin(), header.entries.end(), [&](const auto& entry) {
            return !d_harq || (serves && entry.user == d_user && entry.first_number >= 0);
        });
    // A report on another's frame still has the SINR bias of this terminal's latest.
    d_record.time = d_harq ? start + seconds(header.chips()) : now;
    d_gate.frame_sent(header.sequence, with_data, d_record);
    d_last_frame_end = serves ? d_record.time : d_last_frame_end;
    d_data_at = with_data ? now : d_data_at;
    if (with_data && (d_harq || d_config.feedback)) {
        counters[d_record.kind == frame_mode::open_loop ? "frames_open_loop"
                                                        : "frames_precoded"]++;
    }
}

bytes terminal::take(const frame::packet_place& place, int64_t number)
{
    if (d_harq) {
        return d_harq->sender.take(place, number);
    }
    counters["packets_sent"]++;
    return queue.pop();
}

} // namespace gr::stcdma::mac
