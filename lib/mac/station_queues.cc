// SPDX-License-Identifier: GPL-3.0-or-later
// How a station admits packets to its terminals' queues, and asks its sources for more.
#include "dsp/pulse.h"
#include "mac/station.h"

namespace gr::stcdma::mac {

namespace {

constexpr int packets_per_demand = 512; // For each user.
// The mean size of a source's packets leaves out a transfer's offers, which are shorter
// than any packet with data.
constexpr double size_gain = 0.25, longest_offer = 16;
// In seconds.
constexpr double source_patience = 3, notable_backlog = 0.25;

//! The longest packet in any MCS that the link may choose. Reports may ask for the
//! lowest.
int longest_for_link(const link_config& config)
{
    const coding::transport_format mcs = frame_mode(config).mcs[0];
    const bool adapts =
        config.feedback && waveforms::find_waveform(config.waveform).feedback ==
                               waveforms::feedback_use::mode;
    return longest_packet(config, adapts ? lowest_mcs(mcs.is_ldpc()) : mcs);
}

} // namespace

void station::size_packets()
{
    for (int user = 0; user < frame::max_users; user++) {
        const bool differs = user == 0 || user <= waveforms::listed_users(d_config);
        d_longest_packets[user] =
            differs ? longest_for_link(waveforms::config_of_user(d_config, user))
                    : d_longest_packets[user - 1];
    }
}

std::optional<coding::transport_format> station::check_packet(const user_packet& packet,
                                                              int users) const
{
    const bool for_peer = acknowledges(packet.user);
    if (const auto& ends = peer(); ends && d_terminals.count(packet.user) == 0) {
        require(d_terminals.size() > 1, "user must be ", ends->user, ", not ",
                packet.user);
        require(false, "user must be from ", d_terminals.begin()->first, " to ",
                d_terminals.rbegin()->first, ", not ", packet.user);
    }
    if (!for_peer) {
        // The lists have nothing for a user that has been taken away.
        const bool listed = waveforms::listed_users(d_config) > 0;
        require_range("user", packet.user, 0,
                      std::max(listed ? 0 : users, d_config.users) - 1);
    }
    const auto length = double(packet.data.size());
    require_range("the packet's length", length, 1,
                  for_peer ? coding::max_packet_bytes
                           : d_longest_packets.at(packet.user));
    if (packet.modulation.empty() && packet.code_rate.empty()) {
        return std::nullopt;
    }
    const link_config own = waveforms::config_of_user(d_config, packet.user);
    const auto mcs = coding::transport_format::parse(
        packet.modulation.empty() ? own.modulation : packet.modulation,
        packet.code_rate.empty() ? own.code_rate : packet.code_rate, own.fec);
    if (!for_peer) {
        require_range("the packet's length", length, 1, longest_packet(own, mcs));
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
    const int fixed = fixed_codes(d_config, user).count;
    const double codes =
        fixed > 0 ? fixed : double(d_config.data_codes) / double(busy_users);
    const frame_mode& mode = d_terminals.at(first_listener()).usual_mode();
    std::vector<allocation> own{ { user, &queue, 0, 0 } };
    apply_user_lists(d_config, own);
    double packets_per_slot = 0;
    for (int stream = 0; stream < mode.streams; stream++) {
        packets_per_slot += codes * mode.profile.code_symbols() /
                            own[0].mcs.value_or(mode.mcs)[stream].symbols(
                                int(queue.total_bytes() / queue.size()));
    }
    return queue.size() / packets_per_slot * mode.profile.sounding_interval() *
           dsp::samples_per_chip / d_config.sample_rate;
}

bool station::has_room(const user_packet& packet) const
{
    const terminal& to = d_terminals.at(packet.user);
    return acknowledges(packet.user) ? to.spare_bytes(packet.data.size()) > 0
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
    // A peer's full queue is no trouble: the drops slow TCP down.
    if (!acknowledges(user)) {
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
        longest = std::max(longest, acknowledges(user) ? 0 : backlog(user));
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

void station::broadcast(const user_packet& packet, int from, double now)
{
    const bool known =
        acknowledges(packet.user) && terminal_of(packet.user).connected(now);
    bool offered = false;
    for (auto& [user, one] : d_terminals) {
        if (known ? user == packet.user
                  : acknowledges(user) && user != from && one.connected(now)) {
            offer({ user, packet.data, packet.modulation, packet.code_rate }, now);
            offered = true;
        }
    }
    // A lone terminal's own broadcast has nobody else to reach.
    d_counters["packets_refused"] += offered || from >= 0 ? 0 : 1;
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
    const auto& ends = peer();
    std::vector<int32_t> room(
        std::max(d_config.users, ends ? ends->user + ends->terminals : 0), wanted);
    for (const auto& [user, one] : d_terminals) {
        if (user < int(room.size())) {
            double packets = wanted - one.queue.size();
            if (acknowledges(user)) {
                const double bytes = one.spare_bytes(coding::max_packet_bytes);
                packets = std::min(packets, std::ceil(bytes / d_source_packet_bytes));
            }
            room[user] = ceil_div(int(std::max(packets, 0.0)), sources);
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
            if (const auto size = double(packet.data.size()); size > longest_offer) {
                d_source_packet_bytes += size_gain * (size - d_source_packet_bytes);
            }
            d_terminals.at(packet.user).queue.push({ std::move(packet.data), mcs });
        } catch (const std::invalid_argument& error) {
            refuse("batch", concatenate("refused a packet: ", error.what()));
        }
    }
    if (!peer()) {
        d_closed =
            d_closed || (d_sources.active() == 0 &&
                         d_finished_senders + d_sources.finished() >= d_settings.senders);
        if (waiting() == 0) {
            ask_sources(now);
        }
    }
    return !d_sources.awaits_answers();
}

} // namespace gr::stcdma::mac
