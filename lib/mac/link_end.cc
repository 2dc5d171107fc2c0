// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/link_end.h"
#include "dsp/constellation.h"
#include "dsp/pulse.h"
#include "mac/block_planner.h"
#include "mac/frame_scheduler.h"
#include <utility>

namespace gr::stcdma::mac {

using frame::frame_profile;
using frame::sequence_period;

namespace {

// The longest frames, in slots of a standard profile. Short ones answer sooner, and stay
// nearer to a forecast.
constexpr int usual_slots = 9, quick_slots = 6, precoded_slots = 2;
// Seconds of idle air before an end sends a frame anyway, with and without an open
// question.
constexpr double poll_interval = 0.025, keep_alive_interval = 0.1;
constexpr double usual_turnaround = 0.025; // From a frame's end until its report is used.
constexpr int64_t most_waiting_bytes = 1 << 20;
// A full queue still takes a packet this short, such as a ping or a keystroke.
constexpr size_t small_packet = 200;
// Blocks that have failed twice hold up all later ones, so their frame has one stream and
// this margin.
constexpr double rescue_margin_db = 2;
// A forecast serves while its error is under this share of the channel's power.
constexpr double most_forecast_error = 0.3;

} // namespace

link_end::link_end(const link_config& config,
                   const end_settings& settings,
                   const std::function<void(const std::string&)>& warn)
    : d_config(config), d_settings(settings), d_adapter(config, settings.adapts),
      d_frame_time(seconds(most_slots(frame_profile(config)) *
                           frame_profile(config).sounding_interval())),
      d_patience(3 * keep_alive_interval + 4 * d_frame_time),
      d_session(settings.seed, d_patience), d_horizon(usual_turnaround + d_frame_time)
{
    require_range("user", settings.terminal, 0, frame::max_users - 1);
    require_range("max_delay", settings.max_delay, 0, 1e6);
    if (settings.base && config.users > 1) {
        link_config one_way = config;
        one_way.feedback = false;
        d_others.emplace(waveforms::sendable(one_way),
                         queue_limits{ 1024, settings.max_delay, 0, 1 },
                         base_station::host{ warn, {} });
    }
    for (const char* name :
         { "chips", "frames_precoded", "frames_open_loop", "frames_foreign",
           "packets_refused", "packets_delivered", "bytes_delivered", "sessions" }) {
        d_counters[name] = 0;
    }
}

double link_end::seconds(double chips) const
{
    return chips * dsp::samples_per_chip / d_config.sample_rate;
}

int link_end::most_slots(const frame_profile& profile) const
{
    const int slots = d_adapter.precodes()       ? precoded_slots
                      : d_settings.max_delay > 0 ? quick_slots
                                                 : usual_slots;
    return std::min(d_config.frame_slots > 0 ? d_config.frame_slots
                                             : slots_as_long_as(profile, slots),
                    profile.max_slots());
}

void link_end::check_packet(int user, size_t length) const
{
    if (user != d_settings.terminal && d_others) {
        d_others->check_packet(user, length);
        return;
    }
    require(user == d_settings.terminal, "user must be ", d_settings.terminal, ", not ",
            user);
    require_range("the packet's length", double(length), 1, coding::max_packet_bytes);
}

bool link_end::has_room(int user, size_t length) const
{
    if (user != d_settings.terminal && d_others) {
        return d_others->has_room(user);
    }
    const double rate =
        (d_mode ? *d_mode : d_adapter.basic()).efficiency() / 8 / seconds(1);
    // Less than a frame's worth would leave frames part-filled.
    const double limit = d_settings.max_delay > 0
                             ? rate * std::max(d_settings.max_delay, 1.5 * d_frame_time)
                             : HUGE_VAL;
    return double(d_sender.waiting_bytes()) <
           std::min<double>(limit, most_waiting_bytes) * (length <= small_packet ? 2 : 1);
}

bool link_end::offer(const bytes& packet, int user, double now)
{
    check_packet(user, packet.size());
    if (!has_room(user, packet.size())) {
        d_counters["packets_refused"]++;
        return false;
    }
    if (user != d_settings.terminal && d_others) {
        return d_others->offer({ user, packet }, now);
    }
    d_sender.push(packet);
    return true;
}

bool link_end::connected(double now) const
{
    return d_session.established() && d_peer.confirmed >= 0 && d_adapter.has_report() &&
           silence(now) < d_patience;
}

link_control link_end::make_control(bool poll) const
{
    return { d_settings.base,
             d_settings.terminal,
             d_session.own(),
             d_session.peer(),
             poll,
             d_sender.oldest(),
             d_peer.blocks.acknowledge(),
             { d_adapter.wants_streams(), d_adapter.precodes(), d_horizon },
             d_peer.frames,
             d_peer.quality,
             d_peer.forecast };
}

bool link_end::can_precode(double age) const
{
    if (!d_adapter.precodes() || !d_peer.channel) {
        return false;
    }
    const channel_forecast& forecast = *d_peer.channel;
    const double drift = 2 * pi * forecast.doppler * (age - forecast.horizon);
    const frame_profile profile = d_adapter.profile();
    return forecast.error + drift * drift / 2 < most_forecast_error &&
           forecast.channel.links() == 2 * profile.waveform->link_rx_antennas &&
           forecast.channel.tap_count <= profile.shape.guard_length + 1;
}

phy::outgoing_frame link_end::data_frame(double start, sent_frame& record)
{
    const bytes control = pack_control(make_control(true));
    const auto planner = [&](const frame_mode& mode) {
        return block_planner(mode, d_frames, d_settings.terminal, control);
    };
    const auto fits_a_slot = [&](const frame_mode& mode) {
        return planner(mode).slots_needed(&d_sender) <= 1;
    };
    const auto due = d_sender.due();
    const bool rescue = std::any_of(due.begin(), due.end(),
                                    [](const auto* block) { return block->tries > 1; });
    const double age =
        start + d_frame_time / 2 - d_sent[d_peer.confirmed % sequence_period].end;
    d_horizon += 0.2 * (std::clamp(age, 1e-3, 1.5 * d_horizon) - d_horizon);
    const bool precoded = can_precode(age);
    d_mode = d_adapter.choose(precoded, 0);
    frame_mode mode =
        rescue ? d_adapter.choose_single(precoded, rescue_margin_db) : *d_mode;
    record.at_limit = !rescue;
    // A slot costs the same however full it is, so a light load gets a wider margin for
    // nothing.
    for (const double margin_db : { 12, 6, 3 }) {
        if (const frame_mode safer = d_adapter.choose_single(precoded, margin_db);
            fits_a_slot(safer)) {
            mode = safer;
            record.at_limit = false;
            break;
        }
    }
    record.kind = mode.kind;
    phy::outgoing_frame frame = planner(mode).plan(&d_sender, most_slots(mode.profile));
    if (mode.kind == frame_mode::precoded && d_peer.channel) {
        frame.channel = d_peer.channel->channel;
    }
    d_counters[mode.kind == frame_mode::open_loop ? "frames_open_loop"
                                                  : "frames_precoded"]++;
    return frame;
}

std::optional<phy::outgoing_frame> link_end::frame_for_others(double now)
{
    phy::outgoing_frame frame;
    if (!d_others ||
        d_others->next_frame(now, frame) != base_station::state::frame_ready) {
        return {};
    }
    frame.header.sequence = int(d_frames % sequence_period);
    return frame;
}

std::optional<phy::outgoing_frame> link_end::next_frame(double now, double start)
{
    const bool has_data =
        connected(now) && (!d_sender.due().empty() ||
                           (d_sender.waiting_bytes() > 0 && d_sender.window_room() > 0));
    const bool poll = !connected(now) || d_sender.unsettled() > 0;
    const bool has_news =
        has_data || d_owes_answer ||
        start - d_last_end >= (poll ? poll_interval : keep_alive_interval);
    sent_frame record;
    // The terminal and the other users take turns.
    std::optional<phy::outgoing_frame> frame =
        d_others_next || !has_news ? frame_for_others(now) : std::nullopt;
    d_others_next = !frame;
    if (!frame && !has_news) {
        return {};
    }
    if (!frame) {
        frame = has_data ? data_frame(start, record)
                         : block_planner(d_adapter.basic(), d_frames, d_settings.terminal,
                                         pack_control(make_control(poll)))
                               .plan(nullptr, 1);
        d_owes_answer = false;
        d_last_end = record.end = start + seconds(frame->header.chips());
    }
    d_sent[d_frames++ % sequence_period] = record;
    d_counters["chips"] += frame->header.chips();
    return frame;
}

bool link_end::accept(const link_control& control, double now)
{
    using verdict = link_session::verdict;
    const bool addressed =
        control.from_base != d_settings.base && control.terminal == d_settings.terminal;
    const verdict found =
        addressed ? d_session.hear(control.sender, control.echo, now) : verdict::foreign;
    if (found == verdict::foreign) {
        d_counters["frames_foreign"]++;
        return false;
    }
    if (found == verdict::ended) {
        d_sender.end_session();
        d_adapter = rate_adapter(d_config, d_settings.adapts);
    }
    if (found != verdict::current) {
        d_peer = peer_state();
    }
    if (found == verdict::started) {
        d_counters["sessions"]++;
        d_sender.start(link_session::mark(d_session.own(), d_session.peer()));
        d_peer.blocks =
            arq_receiver(link_session::mark(d_session.peer(), d_session.own()));
    }
    d_peer.request = control.request;
    d_owes_answer = d_owes_answer || control.poll || found != verdict::current;
    return true;
}

void link_end::correct_rate(const std::vector<arq_sender::outcome>& outcomes)
{
    std::map<std::pair<int64_t, int>, std::pair<int, int>>
        counts; // Failed and all, by frame and stream.
    for (const auto& [sent, failed] : outcomes) {
        counts[{ sent.frame, sent.stream }].first += failed ? 1 : 0;
        counts[{ sent.frame, sent.stream }].second++;
    }
    const auto share = [&](int64_t frame, int stream) {
        const auto found = counts.find({ frame, stream });
        return found != counts.end() ? double(found->second.first) / found->second.second
                                     : 0;
    };
    for (const auto& [place, count] : counts) {
        const auto [number, stream] = place;
        // The second stream is decoded once the first is cancelled, so it fails with that
        // one.
        const double failed =
            std::max(share(number, stream) - (stream > 0 ? share(number, 0) : 0), 0.0);
        const sent_frame& frame = d_sent[number % sequence_period];
        if (d_settings.adapts.rate && (frame.at_limit || failed > 0)) {
            d_adapter.correct(frame.kind, stream, failed);
        }
    }
}

void link_end::take_report(const link_control& control, double now)
{
    if (!control.frames) {
        return;
    }
    const int64_t ago =
        (d_frames - 1 - control.frames->latest + sequence_period) % sequence_period;
    // A peer that hears nothing repeats its number, which the count comes round to again.
    const bool repeated =
        d_peer.heard >= 0 && d_peer.heard % sequence_period == control.frames->latest;
    const int64_t latest = d_peer.heard = repeated ? d_peer.heard : d_frames - 1 - ago;
    correct_rate(d_sender.acknowledge(control.blocks, *control.frames, latest));
    if (latest > d_peer.confirmed && control.quality) {
        d_peer.confirmed = latest;
        d_peer.channel = control.forecast;
        d_confirmed_at = now;
        d_adapter.report(*control.quality, d_sent[latest % sequence_period].kind, now);
    }
}

void link_end::note_frame(const heard_frame& frame)
{
    frames_heard heard{ frame.sequence, 0 };
    if (d_peer.frames) {
        const int step =
            (frame.sequence - d_peer.frames->latest + sequence_period) % sequence_period;
        if (step <= frames_heard::remembered) {
            const int64_t with_latest = 2 * int64_t(d_peer.frames->earlier) + 1;
            heard.earlier =
                int((with_latest << step >> 1) % (1 << frames_heard::remembered));
        }
    }
    d_peer.frames = heard;
    d_peer.quality = frame.quality;
    d_peer.forecast = frame.forecast;
    d_owes_answer = d_owes_answer || frame.has_blocks;
}

std::vector<bytes> link_end::receive(const heard_frame& frame, double now)
{
    std::vector<bytes> packets;
    const auto control =
        frame.packets.empty() ? std::nullopt : parse_control(frame.packets[0]);
    if (control && !accept(*control, now)) {
        return packets;
    }
    note_frame(frame);
    if (!d_session.established()) {
        return packets;
    }
    if (control) {
        take_report(*control, now);
        d_peer.blocks.skip_to(control->oldest, packets);
    }
    for (const bytes& block : frame.packets) {
        d_peer.blocks.add(block, packets);
    }
    d_counters["packets_delivered"] += packets.size();
    for (const bytes& packet : packets) {
        d_counters["bytes_delivered"] += packet.size();
    }
    return packets;
}

std::string link_end::mode() const
{
    if (!d_mode) {
        return {};
    }
    std::string text = d_mode->profile.waveform->name;
    if (const frame::profile_id id = d_mode->profile.id;
        id != frame::profile_id::standard && id != frame::profile_id::custom) {
        text += " " + waveforms::profile_names()[int(id)];
    }
    for (int stream = 0; stream < d_mode->transmission.streams; stream++) {
        const coding::transport_format& format = d_mode->transmission.formats[stream];
        text += (stream > 0 ? " + " : " ") + dsp::modulation_names()[format.modulation] +
                " " + coding::code_rate_names()[int(format.code)];
    }
    return text;
}

counter_map link_end::counters() const
{
    counter_map result = d_counters;
    result["frames"] = d_frames;
    result["blocks_unacknowledged"] = d_sender.unsettled();
    result["packets_waiting"] = d_sender.waiting_packets();
    if (d_others) {
        result["packets_sent"] += d_others->counters().at("packets_sent");
        result["packets_waiting"] += d_others->counters().at("packets_waiting");
    }
    return result;
}

} // namespace gr::stcdma::mac
