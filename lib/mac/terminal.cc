// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/terminal.h"

#include "dsp/pulse.h"

namespace gr::stcdma::mac {

using frame::frame_profile;

namespace {

// The longest frames of a two-way link, in standard slots. Short frames are answered
// sooner, and stay nearer to a forecast.
constexpr int usual_slots = 9, quick_slots = 6, precoded_slots = 2;
// Seconds of idle air before an end sends a frame anyway, with and without an open
// question.
constexpr double poll_interval = 0.025, keep_alive_interval = 0.1;
constexpr double usual_turnaround = 0.025; // From a frame's end until its report is used.
constexpr double horizon_gain = 0.2;
constexpr double most_waiting_bytes = 1 << 20;
// A full queue still takes a packet this short, such as a ping or a keystroke.
constexpr size_t small_packet = 200;
// A block that has failed twice is sent on one stream, with this margin.
constexpr double rescue_margin_db = 2;
// A slot costs the same however full it is, so a light load gets a margin for nothing.
constexpr double light_load_margins_db[] = { 12, 6, 3 };
// A forecast serves while its error is under this share of the channel's power.
constexpr double most_forecast_error = 0.3;

adaptation by_cable(const link_config& config)
{
    return { waveforms::find_waveform(config.waveform).feedback ==
             waveforms::feedback_use::mode };
}

//! The age at which a report over the air is stale, and a silent peer is gone.
double patience(double frame_time) { return 3 * keep_alive_interval + 4 * frame_time; }

} // namespace

terminal::terminal(const link_config& config, int user, counter_map& counters)
    : d_config(config), d_user(user), d_counters(counters), d_adapts(by_cable(config)),
      d_adaptation(config, d_adapts),
      d_gate(config.feedback_delay, config.feedback_timeout)
{
}

terminal::terminal(const link_config& config,
                   const peer_settings& peer,
                   counter_map& counters)
    : d_config(config), d_user(peer.user), d_counters(counters), d_adapts(peer.adapts),
      d_adaptation(config, d_adapts), d_max_delay(peer.max_delay),
      d_frame_time(seconds(two_way_limits(d_adaptation.profile()).slots *
                           d_adaptation.profile().sounding_interval())),
      d_gate(0, patience(d_frame_time)), d_horizon(usual_turnaround + d_frame_time)
{
    require(d_adaptation.configured().mcs[0].is_ldpc(),
            "a two-way link needs fec ldpc, for HARQ");
    d_harq.emplace(peer, patience(d_frame_time), queue, counters);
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

frame_limits terminal::two_way_limits(const frame_profile& profile) const
{
    return { d_config, profile,
             d_adaptation.precodes() ? precoded_slots
             : d_max_delay > 0       ? quick_slots
                                     : usual_slots };
}

bool terminal::has_room(size_t length) const
{
    const double share =
        d_config.codes > 0 ? double(d_config.codes) / d_config.data_codes : 1;
    const double rate =
        share * (d_mode ? *d_mode : d_adaptation.robust()).efficiency() / 8 / seconds(1);
    // A queue shorter than a frame would leave frames part-filled.
    const double limit =
        d_max_delay > 0 ? rate * std::max(d_max_delay, 1.5 * d_frame_time) : HUGE_VAL;
    return double(queue.total_bytes() + int64_t(harq::length_bytes) * queue.size()) <
           std::min(limit, most_waiting_bytes) * (length <= small_packet ? 2 : 1);
}

std::optional<scheduling_request> terminal::request(double now, double start)
{
    if (!d_harq) {
        return queue.size() > 0
                   ? std::optional(scheduling_request{ d_user, &queue, queue.size(),
                                                       d_config.codes, false })
                   : std::nullopt;
    }
    const bool has_data = connected(now) && d_harq->sender.has_blocks();
    const bool poll = !connected(now) || d_harq->sender.unsettled() > 0;
    if (has_data || d_harq->owes_answer() ||
        start - d_last_frame_end >= (poll ? poll_interval : keep_alive_interval)) {
        return { { d_user, &d_harq->sender, queue.size(), has_data ? d_config.codes : 0,
                   true } };
    }
    return std::nullopt;
}

bool terminal::plan(frame_job job)
{
    job.record.time = job.now;
    job.frame.channel = {};
    if (d_harq) {
        plan_two_way(*d_harq, job);
    } else if (!plan_one_way(job)) {
        return false;
    }
    frame::frame_header& header = job.frame.header;
    header.sequence = int(job.number % frame::sequence_period);
    const bool with_data = header.entries.size() > (d_harq ? 1U : 0U);
    d_gate.frame_sent(header.sequence, with_data, job.record);
    if (with_data && (d_harq || d_config.feedback)) {
        d_counters[job.record.kind == frame_mode::open_loop ? "frames_open_loop"
                                                            : "frames_precoded"]++;
    }
    return true;
}

bool terminal::plan_one_way(frame_job& job)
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
        job.frame.channel = report->forecast->channel;
    }
    job.record.kind = mode.kind;
    job.frame.header = plan_frame(with_data ? job.allocations : std::vector<allocation>(),
                                  mode, frame_limits(d_config));
    return true;
}

bool terminal::can_precode(const csi_report& report, double age) const
{
    if (!d_adaptation.precodes() || !report.forecast) {
        return false;
    }
    const channel_forecast& forecast = *report.forecast;
    const double drift = 2 * pi * forecast.doppler * (age - forecast.horizon);
    const frame_profile profile = d_adaptation.profile();
    return forecast.error + drift * drift / 2 < most_forecast_error &&
           forecast.channel.fits(profile.waveform->link_rx_antennas, profile.tx_antennas,
                                 profile.shape.guard_length + 1);
}

frame_mode terminal::choose_mode(const harq_sender& sender, bool precoded, frame_job& job)
{
    if (const auto own = sender.own_mcs()) {
        frame_mode& mode = d_mode.emplace(d_adaptation.choose(precoded, 0, 1));
        mode.mcs.fill(*own);
        return mode;
    }
    const frame_mode& fastest = d_mode.emplace(d_adaptation.choose(precoded));
    job.record.mcs = d_adapts.rate ? sent_frame::with_margin : sent_frame::fixed;
    for (const double margin_db : light_load_margins_db) {
        if (const frame_mode safer = d_adaptation.choose(precoded, margin_db, 1);
            fill_frame(job.allocations, safer, frame::newest_format, 1).complete) {
            return safer;
        }
    }
    if (sender.is_stalled()) {
        return d_adaptation.choose(precoded, rescue_margin_db, 1);
    }
    job.record.mcs = d_adapts.rate ? sent_frame::at_limit : sent_frame::fixed;
    return fastest;
}

void terminal::plan_two_way(harq_entity& harq, frame_job& job)
{
    const csi_report* report = d_gate.fresh_report(job.now);
    const bool with_blocks = report != nullptr && harq.sender.has_blocks();
    harq.begin_frame(
        with_blocks, with_blocks || report == nullptr || harq.sender.unsettled() > 0,
        { d_adaptation.wants_precodings(), d_adaptation.precodes(), d_horizon });
    frame_mode mode = d_adaptation.robust();
    if (with_blocks) {
        const double age =
            job.start + d_frame_time / 2 - d_gate.sent(report->sequence).time;
        d_horizon += horizon_gain * (std::clamp(age, 1e-3, 1.5 * d_horizon) - d_horizon);
        mode = choose_mode(harq.sender, can_precode(*report, age), job);
        if (mode.kind == frame_mode::precoded && report->forecast) {
            job.frame.channel = report->forecast->channel;
        }
    }
    job.frame.header = plan_frame(job.allocations, mode, two_way_limits(mode.profile));
    job.frame.header.streams = job.frame.header.entries.back().stream + 1;
    job.record.kind = mode.kind;
    job.record.time = d_last_frame_end = job.start + seconds(job.frame.header.chips());
}

bytes terminal::take(const frame::packet_place& place, int64_t number)
{
    if (d_harq) {
        return d_harq->sender.take(place, number);
    }
    d_counters["packets_sent"]++;
    return queue.pop();
}

std::vector<bytes>
terminal::receive(const heard_frame& frame, int64_t frames_sent, double now)
{
    harq_entity::news news = d_harq.value().receive(frame, frames_sent, now);
    if (news.verdict == session::verdict::ended) {
        d_adaptation = link_adaptation(d_config, d_adapts);
        d_gate.forget_reports();
    }
    const auto bler = [&](int64_t number, int stream) {
        const auto found = news.errors.find({ number, stream });
        return found != news.errors.end()
                   ? double(found->second.failed) / found->second.blocks
                   : 0;
    };
    for (const auto& [place, errors] : news.errors) {
        const auto [number, stream] = place;
        // Stream 1 is decoded once stream 0 is cancelled, so it also fails when that
        // does.
        const double own =
            std::max(bler(number, stream) - (stream > 0 ? bler(number, 0) : 0), 0.0);
        const sent_frame sent = d_gate.sent(int(number % frame::sequence_period));
        // Success with a margin does not show that the limit would have worked.
        if (sent.mcs == sent_frame::at_limit ||
            (sent.mcs == sent_frame::with_margin && own > 0)) {
            d_adaptation.take_bler(sent.kind, stream, own);
        }
    }
    if (news.report) {
        d_adaptation.take_report(*news.report, d_gate.sent(news.report->sequence).kind,
                                 now);
        d_gate.add_report(std::move(*news.report), now);
        d_reported_at = now;
    }
    return std::move(news.packets);
}

} // namespace gr::stcdma::mac
