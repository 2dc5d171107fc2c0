// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station.h"

#include "dsp/pulse.h"
#include "mac/mode_selector.h"

#include <cmath>

namespace gr::stcdma::mac {

namespace {

constexpr int packets_per_demand = 512; // For each user.

// In seconds.
constexpr double source_patience = 3;
constexpr double report_patience = 2;
constexpr double notable_backlog = 0.25;

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    return message.str();
}

} // namespace

int base_station::longest_packet() const
{
    // Reports may ask for the slowest format.
    const bool adapts = d_config.feedback && !d_precodes;
    return d_scheduler.longest_packet(
        adapts ? fastest_format(-HUGE_VAL, d_mode.formats[0].is_ldpc())
               : d_mode.formats[0]);
}

void base_station::reconfigure(const link_config& config)
{
    const frame_scheduler scheduler(config);
    const transmission_mode mode(config);
    require(config.cell == d_config.cell && config.sample_rate == d_config.sample_rate &&
                config.tx_antennas == d_config.tx_antennas &&
                config.feedback_delay == d_config.feedback_delay &&
                config.feedback_timeout == d_config.feedback_timeout,
            "cell, sample_rate, tx_antennas, feedback_delay and feedback_timeout are "
            "fixed while a transmitter exists");
    const int longest = scheduler.longest_packet(mode.formats[0]);
    for (int user = 0; user < d_queue.users(); user++) {
        for (int i = 0; i < d_queue.waiting(user); i++) {
            require((user + 1) * std::max(config.codes, 1) <= config.data_codes &&
                        d_queue.length(user, i) <= longest &&
                        (d_queue.format(user, i, mode.formats[0]).is_ldpc() ==
                         mode.formats[0].is_ldpc()),
                    "a packet that waits for user ", user,
                    " could not be sent with these settings");
        }
    }
    d_precodes = waveforms::find_waveform(config.waveform).feedback ==
                 waveforms::feedback_use::channel;
    // A report on another waveform's frame may describe the channel behind the terminal's
    // whitening filter, which a precoded slot does not pass.
    if (d_precodes && !(frame::frame_profile(config) == frame::frame_profile(d_config))) {
        d_gate.forget_frames();
    }
    d_config = config;
    d_scheduler = scheduler;
    d_mode = mode;
    d_longest_packet = longest_packet();
}

base_station::base_station(const link_config& config,
                           const queue_limits& limits,
                           host hooks)
    : d_config(config), d_limits(limits), d_host(std::move(hooks)),
      d_precodes(waveforms::find_waveform(config.waveform).feedback ==
                 waveforms::feedback_use::channel),
      d_queue(frame::max_users), d_scheduler(config), d_mode(config),
      d_longest_packet(longest_packet()),
      d_gate(config.feedback_delay, config.feedback_timeout)
{
    require(config.feedback || !d_precodes, "packet_framer needs feedback for ",
            config.waveform, ", which cannot be decoded without it");
    require_range("queue_depth", limits.depth, config.users, 1 << 20);
    require_range("senders", limits.senders, 1, 1000);
    require_range("patience", limits.patience, 0, 1e6);
    require_range("max_delay", limits.max_delay, 0, 1e6);
    for (const char* name :
         { "frames", "sounding_frames", "chips", "packets_sent", "packets_refused",
           "reports_valid", "reports_refused", "frames_precoded", "frames_open_loop" }) {
        d_counters[name] = 0;
    }
}

void base_station::warn_once(const std::string& kind, const std::string& message)
{
    if (d_warned.insert(kind).second) {
        d_host.warn(message);
    }
}

void base_station::check_packet(int user, size_t length) const
{
    require_range("user", user, 0, d_config.users - 1);
    require_range("the packet's length", double(length), 1, d_longest_packet);
}

std::optional<coding::transport_format>
base_station::own_format(const user_packet& packet, int users) const
{
    require_range("user", packet.user, 0, users - 1);
    check_packet(0, packet.data.size());
    if (packet.modulation.empty() && packet.code_rate.empty()) {
        return std::nullopt;
    }
    const auto format = coding::transport_format::parse(
        packet.modulation.empty() ? d_config.modulation : packet.modulation,
        packet.code_rate.empty() ? d_config.code_rate : packet.code_rate, d_config.fec);
    require_range("the packet's length", double(packet.data.size()), 1,
                  d_scheduler.longest_packet(format));
    return format;
}

double base_station::backlog(int user) const
{
    return d_scheduler.backlog_chips(d_queue, user, d_mode) * dsp::samples_per_chip /
           d_config.sample_rate;
}

bool base_station::has_room(int user) const
{
    return d_queue.waiting(user) < d_limits.depth &&
           (d_limits.max_delay == 0 || backlog(user) < d_limits.max_delay);
}

void base_station::refuse(const std::string& kind, const std::string& reason)
{
    d_counters["packets_refused"]++;
    warn_once(kind, reason);
}

void base_station::admit(user_packet packet, int users)
{
    const auto format = own_format(packet, users);
    d_queue.push(packet.user, std::move(packet.data), format);
}

bool base_station::offer(user_packet packet, double now)
{
    const int user = packet.user;
    const bool known_user = user >= 0 && user < d_config.users;
    if (known_user && !has_room(user)) {
        refuse("full",
               text("the packets of user ", user,
                    " come faster than the link sends them: ", d_queue.waiting(user),
                    " wait, for ", backlog(user), " s of air time, which reaches ",
                    d_queue.waiting(user) < d_limits.depth ? "max_delay" : "queue_depth",
                    ". More are refused and counted"));
        return false;
    }
    const bool has_format = !packet.modulation.empty() || !packet.code_rate.empty();
    try {
        admit(std::move(packet), d_config.users);
    } catch (const std::invalid_argument& error) {
        refuse(!known_user  ? "user"
               : has_format ? "format"
                            : "length",
               text("refused a packet: ", error.what()));
        return false;
    }
    watch_backlog(now);
    return true;
}

// A batch that is queued at once is no trouble, but a backlog that keeps growing is.
void base_station::watch_backlog(double now)
{
    constexpr int worrying_rises = 3;
    if (now - d_backlog_time < 1) {
        return;
    }
    double longest = 0;
    for (int user = 0; user < d_config.users; user++) {
        longest = std::max(longest, backlog(user));
    }
    const bool rose = longest > d_last_backlog && now - d_backlog_time < 2;
    d_rises = rose ? d_rises + 1 : 0;
    d_last_backlog = longest;
    d_backlog_time = now;
    if (d_rises >= worrying_rises && longest > notable_backlog) {
        warn_once("backlog",
                  text("packets come faster than the link sends them: they now wait ",
                       longest,
                       " s, and that grows. Slow the source, choose a faster modulation, "
                       "or bound the wait with max_delay"));
    }
}

void base_station::take_report(const uint8_t* data, size_t size)
{
    auto report = parse_report(data, size);
    const char* fault =
        !report                         ? "is not a report, or is damaged"
        : report->cell != d_config.cell ? "is a report for another cell"
        : !d_config.feedback            ? nullptr
        : d_precodes &&
                (report->channel.links() != d_config.tx_antennas * d_config.rx_antennas ||
                 report->channel.tap_count > d_config.guard_length + 1)
            ? "is from a terminal with other antennas or another guard"
            : nullptr;
    d_counters[fault != nullptr ? "reports_refused" : "reports_valid"]++;
    if (fault != nullptr) {
        warn_once(fault, text("refused a message on the feedback port that ", fault));
    } else {
        d_gate.add_report(std::move(*report));
    }
}

void base_station::ask_sources(double now)
{
    const int sources = d_sources.active();
    if (d_closed || sources == 0) {
        return;
    }
    std::vector<int32_t> room(d_asked_users = d_config.users);
    for (int user = 0; user < d_config.users; user++) {
        const int wanted = std::min(packets_per_demand, d_limits.depth / d_config.users);
        room[user] = ceil_div(std::max(wanted - d_queue.waiting(user), 0), sources);
    }
    // Sources that cannot hear the demand have had all the time that they will get.
    d_sources.ask(d_host.demand(room) ? now : now - source_patience);
}

//! False while an answer is still to come.
bool base_station::gather_packets(double now)
{
    for (const std::string& name : d_sources.drop_deaf(now, source_patience)) {
        d_failure = name + " sends nothing, since it hears no demand: connect the "
                           "transmitter's demand port to it";
        warn_once(name, d_failure);
    }
    if (d_sources.awaits_answers()) {
        return false;
    }
    for (user_packet& packet : d_sources.take_packets()) {
        try {
            // A source may have been asked before the users became fewer.
            admit(std::move(packet), std::max(d_config.users, d_asked_users));
        } catch (const std::invalid_argument& error) {
            refuse("batch", text("refused a packet: ", error.what()));
        }
    }
    d_closed =
        d_closed || (d_sources.active() == 0 &&
                     d_finished_senders + d_sources.finished() >= d_limits.senders);
    if (d_queue.waiting() == 0) {
        ask_sources(now);
    }
    return !d_sources.awaits_answers();
}

bool base_station::gives_up(double now)
{
    const bool finite = d_closed || !d_sources.empty();
    if (!finite || d_limits.patience == 0 || !d_held_since ||
        now - *d_held_since <= d_limits.patience) {
        return false;
    }
    warn_once("patience", text("no usable feedback for ", d_limits.patience,
                               " s: ", d_queue.waiting(), " packets were not sent"));
    for (int user = 0; user < d_queue.users(); user++) {
        for (; d_queue.waiting(user) > 0; d_counters["packets_refused"]++) {
            d_queue.pop(user);
        }
    }
    return true;
}

void base_station::watch_feedback(double now, bool ending)
{
    if (d_first_sounding && d_counters["reports_valid"] == 0 &&
        (ending || now - *d_first_sounding > report_patience)) {
        warn_once("feedback",
                  "no report has arrived: connect the receiver's feedback port to the "
                  "transmitter's, and check that it hears the soundings");
    }
}

base_station::state base_station::next_frame(double now, phy::outgoing_frame& frame)
{
    if (!gather_packets(now)) {
        return state::awaiting_sources;
    }
    const bool ending = d_queue.waiting() == 0 ? d_closed : gives_up(now);
    watch_feedback(now, ending);
    if (ending) {
        if (!d_failure.empty()) {
            throw std::runtime_error(d_failure);
        }
        return state::ended;
    }
    if (d_queue.waiting() == 0) {
        return state::idle;
    }
    using action = feedback_gate::action;
    const action next = d_config.feedback ? d_gate.next(now) : action::send;
    // An adaptive waveform works without reports, so it stops waiting for a silent
    // terminal.
    const bool with_data = next == action::send || (!d_precodes && d_gate.silent());
    d_held_since = with_data ? std::nullopt : std::optional(d_held_since.value_or(now));
    if (!with_data && next == action::wait) {
        return state::idle;
    }
    const bool informed = d_config.feedback && next == action::send;
    frame.channel =
        informed && d_precodes ? d_gate.report().channel : dsp::channel_estimate();
    if (d_config.feedback && !d_precodes) {
        const bool ldpc = d_mode.formats[0].is_ldpc();
        d_mode = informed ? d_gate.report().mode : transmission_mode(d_config);
        // A report names convolutional codes, which every transmitter has.
        for (int stream = 0; informed && ldpc && stream < 2; stream++) {
            d_mode.formats[stream] =
                fastest_format(d_gate.report().sinr_db[stream], true);
        }
    }
    if (d_config.feedback && with_data) {
        d_counters[informed ? "frames_precoded" : "frames_open_loop"]++;
    }
    fill_frame(with_data, now, frame);
    ask_sources(now);
    return state::frame_ready;
}

void base_station::fill_frame(bool with_data, double now, phy::outgoing_frame& frame)
{
    frame::frame_header& header = frame.header;
    header = with_data ? d_scheduler.plan(d_queue, d_mode)
                       : d_scheduler.plan(packet_queue(d_config.users), d_mode);
    header.sequence = int(d_counters["frames"]++ % frame::sequence_period);
    frame::place_packets(header, d_places);
    frame.packets.clear();
    for (const frame::packet_place& place : d_places) {
        frame.packets.push_back(d_queue.pop(place.user));
    }
    d_gate.frame_sent(header.sequence, with_data, now);
    d_counters["packets_sent"] += frame.packets.size();
    d_counters["chips"] += header.chips();
    if (!with_data) {
        d_counters["sounding_frames"]++;
        d_first_sounding = d_first_sounding.value_or(now);
    }
}

counter_map base_station::counters() const
{
    counter_map result = d_counters;
    result["packets_waiting"] = d_queue.waiting();
    return result;
}

} // namespace gr::stcdma::mac
