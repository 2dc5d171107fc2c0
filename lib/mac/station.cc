// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/station.h"

#include "dsp/printable.h"
#include "dsp/pulse.h"
#include "mac/report/cable_codec.h"
#include "waveforms/config_change.h"

namespace gr::stcdma::mac {

using waveforms::fields_of;

namespace {

constexpr int packets_per_demand = 512; // For each user.
// In seconds.
constexpr double source_patience = 3, report_patience = 2, notable_backlog = 0.25;

bool precodes(const link_config& config)
{
    return waveforms::find_waveform(config.waveform).feedback ==
           waveforms::feedback_use::channel;
}

//! The longest packet in any MCS that the link may choose. Reports may ask for the
//! lowest.
int longest_for_link(const link_config& config)
{
    const coding::transport_format mcs = frame_mode(config).mcs[0];
    return longest_packet(
        config, config.feedback && !precodes(config) ? lowest_mcs(mcs.is_ldpc()) : mcs);
}

} // namespace

station::station(const link_config& config,
                 const station_settings& settings,
                 host hooks,

                 std::unique_ptr<scheduling_policy> policy)
    : d_config(config), d_settings(settings), d_host(std::move(hooks)),
      d_policy(std::move(policy))
{
    require_range("queue_depth", settings.depth, config.users, 1 << 20);
    require_range("senders", settings.senders, 1, 1000);
    require_range("patience", settings.patience, 0, 1e6);
    require_range("max_delay", settings.max_delay, 0, 1e6);
    for (const char* name : { "chips", "packets_sent", "packets_refused",
                              "frames_precoded", "frames_open_loop" }) {
        d_counters[name] = 0;
    }
    int listeners = frame::max_users;
    if (const auto& peer = settings.peer) {
        require_range("user", peer->user, 0, frame::max_users - 1);
        d_peer_user = peer->user;
        d_terminals.try_emplace(peer->user, config, *peer, d_counters);
        for (const std::string name : { "feedback_delay", "feedback_timeout" }) {
            if (fields_of(config).at(name) != fields_of({}).at(name)) {
                warn_once(name, name + " has no effect in a two-way link");
            }
        }
        listeners = peer->base && config.users > 1 ? config.users : 0;
        d_config.feedback = false;
        d_config = listeners > 0 ? waveforms::sendable(d_config) : d_config;
        d_config.users = std::max(listeners, 1);
    } else {
        require(config.feedback || !precodes(config), "packet_framer needs feedback for ",
                config.waveform, ", which cannot be decoded without it");
        d_counters.insert({ { "sounding_frames", 0 },
                            { "reports_valid", 0 },
                            { "reports_refused", 0 } });
    }
    for (int user = 0; user < listeners; user++) {
        d_terminals.try_emplace(user, d_config, user, d_counters);
    }
    d_longest_packet = listeners > 0 ? longest_for_link(d_config) : 0;
}

void station::reconfigure(const link_config& config)
{
    const coding::transport_format mcs = frame_mode(config).mcs[0];
    const int longest = longest_packet(config, mcs);
    require(config.cell == d_config.cell && config.sample_rate == d_config.sample_rate &&
                config.tx_antennas == d_config.tx_antennas &&
                config.feedback_delay == d_config.feedback_delay &&
                config.feedback_timeout == d_config.feedback_timeout,
            "cell, sample_rate, tx_antennas, feedback_delay and feedback_timeout are "
            "fixed while a transmitter exists");
    for (const auto& [user, one] : d_terminals) {
        for (const packet_queue::packet& packet : one.queue.packets()) {
            require((user + 1) * std::max(config.codes, 1) <= config.data_codes &&
                        int(packet.data.size()) <= longest &&
                        packet.mcs.value_or(mcs).is_ldpc() == mcs.is_ldpc(),
                    "a packet that waits for user ", user,
                    " could not be sent with these settings");
        }
    }
    for (auto& [user, one] : d_terminals) {
        one.reconfigure(config);
    }
    d_config = config;
    d_longest_packet = longest_for_link(config);
}

void station::warn_once(const std::string& kind, const std::string& message)
{
    if (d_warned.insert(kind).second) {
        d_host.warn(d_warnings.emplace_back(printable(message)));
    }
}

void station::refuse(const std::string& kind, const std::string& reason)
{
    d_counters["packets_refused"]++;
    warn_once(kind, reason);
}

std::optional<coding::transport_format> station::check_packet(const user_packet& packet,
                                                              int users) const
{
    const bool for_peer = packet.user == d_peer_user;
    if (!for_peer) {
        require(d_terminals.size() > 1, "user must be ", d_peer_user.value_or(0),
                ", not ", packet.user);
        require_range("user", packet.user, 0, std::max(users, d_config.users) - 1);
    }
    const auto length = double(packet.data.size());
    require_range("the packet's length", length, 1,
                  for_peer ? coding::max_packet_bytes : d_longest_packet);
    if (packet.modulation.empty() && packet.code_rate.empty()) {
        return std::nullopt;
    }
    const auto mcs = coding::transport_format::parse(
        packet.modulation.empty() ? d_config.modulation : packet.modulation,
        packet.code_rate.empty() ? d_config.code_rate : packet.code_rate, d_config.fec);
    if (!for_peer) {
        require_range("the packet's length", length, 1, longest_packet(d_config, mcs));
    }
    return mcs;
}

int station::waiting() const
{
    int packets = 0;
    for (const auto& [user, one] : d_terminals) {
        packets += one.queue.size();
    }
    return packets;
}

double station::backlog(int user) const
{
    const packet_queue& queue = d_terminals.at(user).queue;
    if (queue.size() == 0) {
        return 0;
    }
    const auto busy_users =
        std::count_if(d_terminals.begin(), d_terminals.end(),
                      [](const auto& one) { return one.second.queue.size() > 0; });
    const double codes = d_config.codes > 0
                             ? d_config.codes
                             : double(d_config.data_codes) / double(busy_users);
    const frame_mode& mode = d_terminals.at(first_listener()).usual_mode();
    double packets_per_slot = 0;
    for (int stream = 0; stream < mode.streams; stream++) {
        packets_per_slot +=
            codes * mode.profile.code_symbols() /
            mode.mcs[stream].symbols(int(queue.total_bytes() / queue.size()));
    }
    return queue.size() / packets_per_slot * mode.profile.sounding_interval() *
           dsp::samples_per_chip / d_config.sample_rate;
}

bool station::has_room(const user_packet& packet) const
{
    const terminal& to = d_terminals.at(packet.user);
    return packet.user == d_peer_user ? to.has_room(packet.data.size())
                                      : to.queue.size() < d_settings.depth &&
                                            (d_settings.max_delay == 0 ||
                                             backlog(packet.user) < d_settings.max_delay);
}

bool station::offer(user_packet packet, double now)
try {
    const int user = packet.user;
    const auto mcs = check_packet(packet);
    packet_queue& queue = d_terminals.at(user).queue;
    if (has_room(packet)) {
        queue.push({ std::move(packet.data), mcs });
        watch_backlog(now);
        return true;
    }
    d_counters["packets_refused"]++;
    if (user !=
        d_peer_user) { // A peer's full queue is no trouble: the drops slow TCP down.
        warn_once(
            "full",
            concatenate("the packets of user ", user,
                        " come faster than the link sends them: ", queue.size(),
                        " wait, for ", backlog(user), " s of air time, which reaches ",
                        queue.size() < d_settings.depth ? "max_delay" : "queue_depth",
                        ". More are refused and counted"));
    }
    return false;
} catch (const std::invalid_argument& error) {
    // One warning for each rule, whatever the value that broke it.
    const std::string reason = error.what();
    refuse(reason.substr(0, reason.find(' ')),
           concatenate("refused a packet: ", error.what()));
    return false;
}

// A batch that is queued at once is no trouble, but a backlog that keeps growing is.
void station::watch_backlog(double now)
{
    constexpr int worrying_rises = 3;
    if (now - d_backlog_time < 1) {
        return;
    }
    double longest = 0;
    for (const auto& [user, one] : d_terminals) {
        longest = std::max(longest, user != d_peer_user ? backlog(user) : 0);
    }
    const bool rose = longest > d_last_backlog && now - d_backlog_time < 2;
    d_backlog_rises = rose ? d_backlog_rises + 1 : 0;
    d_last_backlog = longest;
    d_backlog_time = now;
    if (d_backlog_rises >= worrying_rises && longest > notable_backlog) {
        warn_once("backlog",
                  concatenate(
                      "packets come faster than the link sends them: they now wait ",
                      longest,
                      " s, and that grows. Slow the source, choose a faster modulation, "
                      "or bound the wait with max_delay"));
    }
}

void station::take_report(const uint8_t* data, size_t size, int user, double now)
{
    auto report = parse_report(data, size);
    const char* fault = !report || !report->forecast    ? "is not a report, or is damaged"
                        : report->cell != d_config.cell ? "is a report for another cell"
                        : d_config.feedback && precodes(d_config) &&
                                !report->forecast->channel.fits(d_config.rx_antennas,
                                                                d_config.tx_antennas,
                                                                d_config.guard_length + 1)
                            ? "is from a terminal with other antennas or another guard"
                            : nullptr;
    d_counters[fault != nullptr ? "reports_refused" : "reports_valid"]++;
    if (fault != nullptr) {
        warn_once(fault,
                  concatenate("refused a message on the feedback port that ", fault));
        return;
    }
    if (std::exchange(d_reporting_user, user).value_or(user) != user) {
        warn_once("reporters", "reports come from several users, but a frame follows "
                               "only one: connect one receiver's feedback port");
    }
    report->user = user;
    d_terminals.at(first_listener()).take_report(std::move(*report), now);
}

void station::ask_sources(double now)
{
    const int sources = d_sources.active();
    if (d_closed || sources == 0 || d_sources.awaits_answers()) {
        return;
    }
    d_asked_users = d_config.users;
    const int wanted = std::min(packets_per_demand, d_settings.depth / d_config.users);
    // A user that is not served is asked too, so that its packets are refused by name.
    std::vector<int32_t> room(std::max(d_config.users, d_peer_user.value_or(0) + 1),
                              wanted);
    for (const auto& [user, one] : d_terminals) {
        if (user < int(room.size())) {
            const bool full =
                user == d_peer_user && !one.has_room(coding::max_packet_bytes);
            room[user] =
                full ? 0 : ceil_div(std::max(wanted - one.queue.size(), 0), sources);
        }
    }
    // Sources that cannot hear the demand have had all the time that they will get.
    d_sources.ask(d_host.demand(room) ? now : now - source_patience);
}

//! False while a source's answer is still to come.
bool station::gather_packets(double now)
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
            const auto mcs = check_packet(packet, d_asked_users);
            d_terminals.at(packet.user).queue.push({ std::move(packet.data), mcs });
        } catch (const std::invalid_argument& error) {
            refuse("batch", concatenate("refused a packet: ", error.what()));
        }
    }
    if (!d_peer_user) {
        d_closed =
            d_closed || (d_sources.active() == 0 &&
                         d_finished_senders + d_sources.finished() >= d_settings.senders);
        if (waiting() == 0) {
            ask_sources(now);
        }
    }
    return !d_sources.awaits_answers();
}

//! Whether a one-way link has sent everything, or gives up waiting for a report.
bool station::has_ended(double now)
{
    const bool finite = d_closed || !d_sources.empty();
    if (waiting() > 0 && finite && d_settings.patience > 0 &&
        now - d_held_since.value_or(now) > d_settings.patience) {
        warn_once("patience", concatenate("no usable feedback for ", d_settings.patience,
                                          " s: ", waiting(), " packets were not sent"));
        for (auto& [user, one] : d_terminals) {
            d_counters["packets_refused"] += std::exchange(one.queue, {}).size();
        }
        d_closed = true;
    }
    const bool ended = d_closed && waiting() == 0;
    if (d_first_sounding && d_counters["reports_valid"] == 0 &&
        (ended || now - *d_first_sounding > report_patience)) {
        warn_once("feedback",
                  "no report has arrived: connect the receiver's feedback port to the "
                  "transmitter's, and check that it hears the soundings");
    }
    if (ended && !d_failure.empty()) {
        throw std::runtime_error(d_failure);
    }
    return ended;
}

station::state station::next_frame(double now, double start, phy::outgoing_frame& frame)
{
    if (!gather_packets(now) && !d_peer_user) {
        return state::awaiting_sources;
    }
    if (!d_peer_user && has_ended(now)) {
        return state::ended;
    }
    std::vector<scheduling_request> requests;
    for (auto& [user, one] : d_terminals) {
        if (const auto request = one.request(now, start)) {
            requests.push_back(*request);
        }
    }
    const std::vector<allocation> allocations =
        d_policy->allocate(requests, d_config.data_codes);
    if (allocations.empty()) {
        return state::idle;
    }
    d_held_since = d_held_since.value_or(now);
    terminal& lead = d_terminals.at(
        allocations[0].user == d_peer_user ? *d_peer_user : first_listener());
    if (!lead.plan({ allocations, d_frames, now, start, frame })) {
        return state::idle;
    }
    std::vector<frame::packet_place> places;
    frame::place_packets(frame.header, places);
    frame.packets.clear();
    for (const frame::packet_place& place : places) {
        frame.packets.push_back(d_terminals.at(place.user).take(place, d_frames));
    }
    d_frames++;
    d_counters["chips"] += frame.header.chips();
    if (places.empty()) {
        d_counters["sounding_frames"]++;
        d_first_sounding = d_first_sounding.value_or(now);
    } else {
        d_held_since.reset();
    }
    ask_sources(now);
    return state::frame_ready;
}

counter_map station::counters() const
{
    counter_map result = d_counters;
    result["frames"] = d_frames;
    result["packets_waiting"] = waiting();
    if (d_peer_user) {
        result["blocks_unacknowledged"] =
            d_terminals.at(*d_peer_user).harq()->sender.unsettled();
    }
    return result;
}

} // namespace gr::stcdma::mac
