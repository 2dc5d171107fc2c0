// SPDX-License-Identifier: GPL-3.0-or-later
// What a terminal does for the peer of a two-way link.
#include "mac/terminal.h"

namespace gr::stcdma::mac {

using frame::frame_profile;

namespace {

// The longest frames of a two-way link, in standard slots. Short frames are answered
// sooner, and stay nearer to a forecast.
constexpr int usual_slots = 9, quick_slots = 6, precoded_slots = 2;
// Seconds of idle air before an end sends a frame anyway, with and without an open
// question.
constexpr double poll_interval = 0.025, keep_alive_interval = 0.1;
constexpr double scheduled_keep_alive_interval = 0.3;
// An answer to a short packet waits this long for the host's reply, which would otherwise
// wait behind it.
constexpr double reply_time = 2e-3;
constexpr size_t short_packet = 512;
// How often a scheduled terminal is asked for a report: while data waits for it, for a
// while after any data, and otherwise.
constexpr double busy_report_interval = 0.02, recent_report_interval = 0.04,
                 idle_report_interval = 0.1;
constexpr double recent_time = 2;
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

} // namespace

terminal::terminal(const link_config& config, const peer_settings& peer)
    : d_config(config), d_user(peer.user), d_adapts(peer.adapts),
      d_adaptation(config, d_adapts), d_max_delay(peer.max_delay), d_gate(0, 0)
{
    require(d_adaptation.configured().mcs[0].is_ldpc(),
            "a two-way link needs fec ldpc, for HARQ");
    counters = { { "packets_sent", 0 },
                 { "frames_open_loop", 0 },
                 { "frames_precoded", 0 } };
    d_harq.emplace(peer, patience(), queue, counters);
    set_scheduled(peer.terminals > 1);
    d_horizon = usual_turnaround + d_frame_time;
}

//! The age at which a report over the air is stale, and a silent peer is gone.
double terminal::patience() const
{
    return d_scheduled ? 3 * scheduled_keep_alive_interval + 8 * d_frame_time
                       : 3 * keep_alive_interval + 4 * d_frame_time;
}

void terminal::set_scheduled(bool scheduled)
{
    d_scheduled = scheduled;
    const frame_profile& profile = d_adaptation.configured().profile;
    d_frame_time = seconds(limits(profile).slots * profile.sounding_interval());
    d_gate.set_max_age(patience());
    d_harq.value().set_patience(patience());
}

frame_limits terminal::limits(const frame_profile& profile) const
{
    return { d_config, profile,
             d_adaptation.precodes()          ? precoded_slots
             : d_max_delay > 0 || d_scheduled ? quick_slots
                                              : usual_slots };
}

double terminal::spare_bytes(size_t length) const
{
    const double share =
        d_config.codes > 0 ? double(d_config.codes) / d_config.data_codes : 1;
    const double rate =
        share * (d_mode ? *d_mode : d_adaptation.robust()).efficiency() / 8 / seconds(1);
    // A queue shorter than a frame would leave frames part-filled.
    const double limit =
        d_max_delay > 0 ? rate * std::max(d_max_delay, 1.5 * d_frame_time) : HUGE_VAL;
    return std::min(limit, most_waiting_bytes) * (length <= small_packet ? 2 : 1) -
           double(queue.total_bytes() + int64_t(harq::length_bytes) * queue.size());
}

terminal_need::control_need
terminal::control_need(const harq_entity& harq, double now, double start)
{
    const double idle = start - d_last_frame_end;
    const bool answers = harq.owes_answer() && now >= d_answer_from;
    if (!d_scheduled) {
        const bool poll = !connected(now) || harq.sender.unsettled() > 0;
        return answers || idle >= (poll ? poll_interval : keep_alive_interval)
                   ? terminal_need::overdue
                   : terminal_need::none;
    }
    // A scheduled terminal reports in each of its windows, so it needs no poll.
    if (idle >= scheduled_keep_alive_interval ||
        (answers && (!connected(now) || now - d_answer_from > 2 * d_frame_time))) {
        return terminal_need::overdue;
    }
    return answers                                     ? terminal_need::wanted
           : idle >= scheduled_keep_alive_interval / 2 ? terminal_need::welcome
                                                       : terminal_need::none;
}

//! For the control packet, and so many bytes of blocks.
double terminal::symbols_for(int64_t bytes, const coding::transport_format& mcs) const
{
    constexpr double block_overhead = 1.03;
    return control_mcs(mcs).symbols(d_control_bytes) +
           8 * block_overhead * double(bytes) / mcs.efficiency();
}

void terminal::describe_data(const harq_sender& sender, terminal_need& need) const
{
    const frame_mode robust = d_adaptation.robust();
    const frame_profile& profile = robust.profile;
    const double code_symbols = limits(profile).slots * profile.code_symbols();
    need.profile = profile.id;
    need.data_codes = profile.shape.data_codes;
    need.all_codes = need.control_codes = symbols_for(0, robust.mcs[0]) / code_symbols;
    need.rate = robust.efficiency();
    if (d_adapts.rate && d_reported_at > -HUGE_VAL) {
        need.sinr_db = d_adaptation.open_loop_sinr_db();
    }
    if (!need.has_data) {
        return;
    }
    const frame_mode fastest = d_adaptation.choose(true);
    need.rate = fastest.efficiency();
    const harq_sender::backlog waiting = sender.waiting();
    const coding::transport_format shared = d_adaptation.choose(false, 0, 0).mcs[0];
    need.all_codes = symbols_for(waiting.total, shared) / code_symbols;
    need.least_codes = symbols_for(waiting.first_block, shared) / code_symbols;
    // A light load gives up the gain of precoding for a place beside others, unless the
    // configuration names a waveform that precodes.
    need.exclusive =
        d_adaptation.configured().profile.waveform->feedback !=
            waveforms::feedback_use::none ||
        (fastest.kind != frame_mode::open_loop && 2 * need.all_codes > need.data_codes);
}

uplink_request terminal::request_uplink(double now) const
{
    const harq_sender& sender = d_harq.value().sender;
    const bool busy =
        sender.has_blocks() || sender.unsettled() > 0 || !d_harq.value().established();
    return { d_user, d_uplink,
             busy                            ? busy_report_interval
             : now - d_data_at < recent_time ? recent_report_interval
                                             : idle_report_interval };
}

uplink_status terminal::buffer_status(const harq_sender& sender,
                                      const frame_mode& mode,
                                      bool with_blocks,
                                      const frame_job& job) const
{
    const frame_profile& profile = mode.profile;
    const auto length = [&](double symbols, int codes, int most_slots) {
        const double slots = std::ceil(symbols / codes / profile.code_symbols());
        const int chips = chips_for(profile, int(std::min<double>(slots, most_slots)));
        return std::min(ceil_div(chips, frame::uplink_window::unit_chips),
                        frame::uplink_window::longest);
    };
    const int all_codes = profile.shape.data_codes;
    const int codes =
        d_config.codes > 0 ? std::min(d_config.codes, all_codes) : all_codes;
    const harq_sender::backlog waiting = sender.waiting();
    // A block that has failed twice is sent with a margin.
    const auto mcs = d_reported_at > -HUGE_VAL
                         ? d_adaptation.choose(false, rescue_margin_db, 1).mcs[0]
                         : lowest_mcs(true);
    const int least = std::max(
        length(symbols_for(0, lowest_mcs(true)), all_codes, profile.max_slots()),
        length(symbols_for(waiting.first_block, mcs), codes, profile.max_slots()));
    const double slots_now =
        with_blocks
            ? std::floor((job.room - chips_for(profile, 0)) / profile.sounding_interval())
            : 0;
    const double left = symbols_for(waiting.total, usual_mode().mcs[0]) -
                        std::max(slots_now, 0.0) * codes * profile.code_symbols();
    // A request beyond `least` says that data waits.
    const int wanted =
        waiting.total > 0 && left > 0
            ? std::max(length(left, codes, limits(profile).slots), least + 1)
            : 0;
    return { job.turnaround.value_or(0), least,
             std::min(wanted, frame::uplink_window::longest) };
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
           forecast.channel.fits(profile.rx_antennas, profile.sounding.antennas,
                                 profile.shape.guard_length + 1);
}

frame_mode terminal::choose_mode(const harq_sender& sender,
                                 const allocation& own,
                                 bool precoded,
                                 bool shared)
{
    const double power_db = double(own.level) / frame::levels_per_db;
    const auto mode_with = [&](double margin_db, int most_streams) {
        return d_adaptation.choose(precoded && !shared, margin_db - power_db,
                                   shared ? 0 : most_streams);
    };
    if (const auto asked = sender.own_mcs()) {
        frame_mode& mode = d_mode.emplace(mode_with(0, 1));
        mode.mcs.fill(*asked);
        return mode;
    }
    const frame_mode& fastest = d_mode.emplace(mode_with(0, 2));
    d_record.mcs = d_adapts.rate ? sent_frame::with_margin : sent_frame::fixed;
    for (const double margin_db : light_load_margins_db) {
        if (const frame_mode safer = mode_with(margin_db, 1);
            fill_frame({ own }, safer, 2, 1).complete) {
            return safer;
        }
    }
    // A terminal in a cell waits long for a second try, so its first must not be a
    // gamble.
    if (sender.is_stalled() ||
        (d_scheduled && counters["bytes_acknowledged"] == d_acknowledged_before)) {
        return mode_with(rescue_margin_db, 1);
    }
    d_record.mcs = d_adapts.rate ? sent_frame::at_limit : sent_frame::fixed;
    return fastest;
}

frame_mode terminal::prepare(allocation& own, frame_job& job)
{
    harq_entity& harq = d_harq.value();
    const csi_report* report = d_gate.fresh_report(job.now);
    const bool with_blocks =
        own.with_data && report != nullptr && harq.sender.has_blocks();
    frame_mode mode = d_adaptation.robust();
    control_packet control = harq.next_control();
    control.poll = with_blocks || report == nullptr || harq.sender.unsettled() > 0;
    control.request = { d_adaptation.wants_precodings(), d_adaptation.precodes(),
                        d_horizon };
    if (job.turnaround) {
        control.uplink = buffer_status(harq.sender, mode, with_blocks, job);
    }
    if (job.shortest) {
        control.report.forecast.reset();
        mode.profile =
            frame_profile::named(waveforms::default_waveform(),
                                 frame::profile_id::standard, d_config.tx_antennas)
                .value();
    }
    bytes packed = pack_control(std::move(control));
    d_control_bytes = job.shortest ? d_control_bytes : int(packed.size());
    harq.sender.begin_frame(std::move(packed), with_blocks);
    d_record = {};
    own.mcs.reset();
    if (with_blocks) {
        const double age = job.start + d_frame_time / 2 -
                           d_gate.sent(report->sequence).time - report->delay;
        d_horizon += horizon_gain * (std::clamp(age, 1e-3, 1.5 * d_horizon) - d_horizon);
        mode = choose_mode(harq.sender, own, can_precode(*report, age),
                           job.allocations.size() > 1);
        if (mode.kind == frame_mode::precoded && report->forecast) {
            job.frame.channel = report->forecast->channel;
        }
    }
    own.mcs = mode.mcs;
    d_record.kind = mode.kind;
    return mode;
}

harq_entity::news
terminal::receive(const heard_frame& frame, int64_t frames_sent, double now)
{
    const bool owed = d_harq.value().owes_answer();
    harq_entity::news news = d_harq.value().receive(frame, frames_sent, now);
    if (news.verdict == session::verdict::ended) {
        d_adaptation = link_adaptation(d_config, d_adapts);
        d_gate.forget_reports();
        d_mode.reset();
        d_uplink = {};
        d_acknowledged_before = counters["bytes_acknowledged"];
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
        far_snr_db = -news.report->quality.value_or(link_quality()).noise;
        d_adaptation.take_report(*news.report, d_gate.sent(news.report->sequence).kind,
                                 now);
        d_gate.add_report(std::move(*news.report), now);
        d_reported_at = now;
    }
    if (news.verdict == session::verdict::foreign) {
        return news;
    }
    snr_db = -frame.report.quality.value_or(link_quality()).noise;
    if (news.control) {
        d_heard_at = now;
        d_uplink = news.control->uplink.value_or(d_uplink);
    }
    d_data_at = frame.has_blocks ? now : d_data_at;
    if (!owed) {
        const bool may_get_reply =
            news.packets.size() == 1 && news.packets[0].size() <= short_packet;
        d_answer_from = now + (may_get_reply ? reply_time : 0);
    }
    return news;
}

} // namespace gr::stcdma::mac
