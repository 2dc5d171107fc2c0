// SPDX-License-Identifier: GPL-3.0-or-later
// What a station does as an end of a two-way link.
#include "dsp/pulse.h"
#include "frame/header_formats.h"
#include "mac/station.h"
#include "waveforms/config_change.h"

#include <utility>

namespace gr::stcdma::mac {

namespace {
// A restarted terminal's number is held for its earlier life, but not for so many seconds
// while the base station hears so many frames.
constexpr double longest_hold = 4;
constexpr int most_frames_of_a_ghost = 5;
} // namespace

void station::add_peers(const link_config& config, const peer_settings& peer)
{
    using waveforms::fields_of;
    require_range("user", peer.user, 0, frame::max_users - 1);
    require_range("terminals", peer.terminals, 1, frame::max_users - peer.user);
    if (!peer.base && peer.terminals > 1) {
        warn_once("terminals", "terminals has no effect on a terminal");
        d_settings.peer.value().terminals = 1;
    }
    for (const std::string name : { "feedback_delay", "feedback_timeout" }) {
        if (fields_of(config).at(name) != fields_of({}).at(name)) {
            warn_once(name, name + " has no effect in a two-way link");
        }
    }
    const int listed = waveforms::listed_users(config);
    require(!peer.base || listed == 0 || listed >= peer.user + peer.terminals,
            "a list such as user_codes must have a value for each of the ",
            peer.user + peer.terminals, " terminals, not ", listed);
    // The policy sets the powers. A list of them would also tie each user to its share
    // of the codes.
    link_config answering = config;
    answering.user_power_db = {};
    for (peer_settings own = d_settings.peer.value(); acknowledges(own.user);
         own.user++, own.seed++) {
        d_terminals.try_emplace(own.user, waveforms::config_of_user(answering, own.user),
                                own);
    }
    const bool has_listeners =
        peer.base && config.users > 1 && first_listener() < config.users;
    if (!config.user_power_db.empty() && !has_listeners) {
        warn_once("powers", "user_power_db has no effect on terminals that answer, among "
                            "whom the policy shares the power");
    }
    for (const std::string name : { "user_modulation", "user_code_rate" }) {
        if (peer.adapts.rate && !has_listeners &&
            fields_of(config).at(name) != fields_of({}).at(name)) {
            warn_once(name, name + " has no effect on terminals that answer, unless "
                                   "adapt_rate is off");
        }
    }
    if (!config.feedback && waveforms::find_waveform(config.waveform).feedback ==
                                waveforms::feedback_use::channel) {
        warn_once("feedback", "a two-way link precodes " + config.waveform +
                                  " even with feedback off");
    }
    d_config.feedback = false;
    if (has_listeners) {
        d_config = waveforms::sendable(d_config);
        for (int user = 0; user < config.users; user++) {
            d_terminals.try_emplace(user, d_config, user);
        }
        size_packets();
    } else if (!peer.base) {
        d_config = waveforms::config_of_user(d_config, peer.user);
        d_config.users = 1;
    }
    const double chip_rate = config.sample_rate / dsp::samples_per_chip;
    if (!peer.base) {
        d_access.emplace(peer.user, chip_rate, peer.seed);
    } else if (peer.terminals > 1) {
        d_uplink.emplace(chip_rate, terminal_of(peer.user).frame_time());
    }
}

bool station::is_admitted(double now)
{
    const terminal& base = terminal_of(peer().value().user);
    return base.harq()->established() && base.present(now) && !d_displaced;
}

double station::next_start(double now, double usual, double soonest)
{
    if (!d_access) {
        return usual;
    }
    const auto turn = d_access->next(now, usual, soonest, is_admitted(now));
    return turn ? turn->start : HUGE_VAL;
}

std::vector<uplink_request> station::terminals_in_cell(double now)
{
    std::vector<uplink_request> present;
    for (const auto& [user, one] : d_terminals) {
        if (d_uplink && acknowledges(user) && one.present(now)) {
            present.push_back(one.request_uplink(now));
        }
    }
    for (const uplink_request& each : present) {
        terminal_of(each.user).set_scheduled(present.size() > 1);
    }
    return present;
}

void station::plan_two_way(frame_job& job)
{
    frame::frame_header& header = job.frame.header;
    const auto plan_in = [&] {
        std::optional<frame_mode> mode;
        for (allocation& own : job.allocations) {
            mode = terminal_of(own.user).prepare(own, job);
        }
        if (!mode) { // A frame for its map alone.
            mode = link_adaptation(d_config, { false }).robust();
        }
        frame_limits limits =
            terminal_of(job.allocations.empty() ? peer().value().user
                                                : job.allocations[0].user)
                .limits(mode->profile);
        limits.version = std::max(limits.version, job.least_version);
        const double fitting =
            (job.room - frame::frame_header::overhead_chips(mode->profile, 1)) /
            mode->profile.sounding_interval();
        limits.slots = int(std::clamp<double>(fitting, 1, limits.slots));
        do {
            limits.stretched_slots = limits.slots;
            header = plan_frame(job.allocations, *mode, limits);
        } while (header.chips() > job.room && --limits.slots > 0);
        header.streams = header.entries.empty() ? 1 : header.entries.back().stream + 1;
        return header.chips() <= job.room;
    };
    if (!plan_in()) {
        // The window is too short for the first block, or even for the usual control
        // packet.
        job.frame.channel = {};
        job.allocations.at(0).with_data = false;
        if (!plan_in()) {
            job.shortest = true;
            plan_in();
        }
    }
}

void station::add_uplink_map(std::vector<uplink_request> in_cell, frame_job& job)
{
    frame::frame_header& header = job.frame.header;
    for (uplink_request& one : in_cell) {
        one.has_blocks_to_answer = std::any_of(
            header.entries.begin(), header.entries.end(), [&](const auto& entry) {
                return entry.user == one.user && entry.first_number >= 0;
            });
    }
    header.uplink.emplace();
    const size_t room = (frame::max_header_blocks - header.blocks()) * 8 *
                        frame::block_field_bytes / frame::uplink_map::most_window_bits;
    const double duration = header.chips() * dsp::samples_per_chip / d_config.sample_rate;
    header.uplink =
        d_uplink.value().schedule(std::move(in_cell), job.start, duration,
                                  std::min(room, frame::uplink_map::most_windows));
    const bool needs_format_3 =
        header.uplink || header.profile.needs_format_3() ||
        std::any_of(header.entries.begin(), header.entries.end(),
                    [](const auto& entry) { return entry.needs_format_3(); });
    header.version = needs_format_3 ? 3 : 2;
}

void station::follow_base(const heard_frame& frame,
                          const harq_entity::news& news,
                          double now)
{
    using mention = uplink_access::mention;
    const int user = peer().value().user;
    const bool named = news.names_this_end && news.verdict != session::verdict::foreign;
    uplink_access& access = d_access.value();
    access.hear(frame,
                !news.control ? mention::none
                : named       ? mention::for_this_one
                              : mention::for_another,
                now);
    terminal_of(user).set_scheduled(access.scheduled());
    if (!news.control) {
        return;
    }
    if (named) {
        d_displaced.reset();
        return;
    }
    displacement& displaced =
        d_displaced.emplace(d_displaced.value_or(displacement{ now }));
    const int latest = news.control->frames.value_or(frames_heard()).latest;
    displaced.frames +=
        news.control->report.quality && std::exchange(displaced.latest, latest) != latest
            ? 1
            : 0;
    if (now - displaced.since > longest_hold &&
        displaced.frames > most_frames_of_a_ghost) {
        access.give_way();
        warn_once("taken", concatenate("another terminal is connected as user ", user,
                                       ": give this one another number"));
    }
}

std::vector<bytes> station::receive(const heard_frame& frame, double now)
{
    const int user = frame.report.user;
    if (frame.under_way) {
        return terminal_of(user).receive(frame, d_frames, now).packets;
    }
    if (frame.garbled || (frame.packets.empty() && d_uplink)) {
        if (d_uplink) {
            d_uplink->note_garbled(frame.start +
                                   (frame.garbled ? 0 : frame.duration / 2));
        }
        if (frame.garbled) {
            return {};
        }
    }
    if (!acknowledges(user)) {
        const peer_settings& ends = peer().value();
        warn_once("unserved",
                  concatenate("a terminal calls as user ", user,
                              ", but this base station answers only ",
                              ends.terminals > 1
                                  ? concatenate("users ", ends.user, " to ")
                                  : "user ",
                              ends.user + ends.terminals - 1, ": raise its terminals"));
        return {};
    }
    const auto version =
        frame.packets.empty() ? std::nullopt : version_of_control(frame.packets[0]);
    if (version && *version != control_version) {
        warn_once("version",
                  concatenate("the other end has version ", *version,
                              " of the two-way protocol, and this one ", control_version,
                              ": both need the same release of gr-stcdma"));
        return {};
    }
    terminal& from = terminal_of(user);
    const bool was_present = from.present(now);
    const uint64_t abandoned = from.counters["blocks_abandoned"];
    harq_entity::news news = from.receive(frame, d_frames, now);
    if (from.counters["blocks_abandoned"] > abandoned &&
        news.verdict != session::verdict::ended) {
        warn_once("abandoned",
                  concatenate("a transport block failed ", harq_sender::max_transmissions,
                              " times, so its packets were given up: the SNR is too low "
                              "for the MCS. blocks_abandoned counts such blocks"));
    }
    if (d_access) {
        follow_base(frame, news, now);
    } else if (d_uplink && !was_present && from.present(now)) {
        d_uplink->note_call();
    }
    return std::move(news.packets);
}

} // namespace gr::stcdma::mac
