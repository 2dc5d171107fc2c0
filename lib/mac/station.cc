// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/station.h"

#include "dsp/printable.h"
#include "dsp/pulse.h"
#include "mac/report/cable_codec.h"

namespace gr::stcdma::mac {

namespace {

constexpr double report_patience = 2; // Seconds.
constexpr double start_tolerance = 5e-5;

bool precodes(const link_config& config)
{
    return waveforms::find_waveform(config.waveform).feedback ==
           waveforms::feedback_use::channel;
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
    if (const auto& peer = settings.peer) {
        add_peers(config, *peer);
        return;
    }
    require(config.feedback || !precodes(config), "packet_framer needs feedback for ",
            config.waveform, ", which cannot be decoded without it");
    d_counters.insert(
        { { "sounding_frames", 0 }, { "reports_valid", 0 }, { "reports_refused", 0 } });
    for (int user = 0; user < frame::max_users; user++) {
        d_terminals.try_emplace(user, d_config, user);
    }
    size_packets();
    if (config.feedback && !precodes(config) && !config.user_power_db.empty()) {
        warn_once(
            "powers",
            "the reports choose one mode for all users, whatever their user_power_db");
    }
}

void station::reconfigure(const link_config& config)
{
    static_cast<void>(frame_limits(config));
    require(config.cell == d_config.cell && config.sample_rate == d_config.sample_rate &&
                config.tx_antennas == d_config.tx_antennas &&
                config.feedback_delay == d_config.feedback_delay &&
                config.feedback_timeout == d_config.feedback_timeout,
            "cell, sample_rate, tx_antennas, feedback_delay and feedback_timeout are "
            "fixed while a transmitter exists");
    for (const auto& [user, one] : d_terminals) {
        if (one.queue.size() == 0) {
            continue;
        }
        const link_config own = waveforms::config_of_user(config, user);
        const coding::transport_format mcs = frame_mode(own).mcs[0];
        const int longest = longest_packet(own, mcs);
        const int listed = waveforms::listed_users(config);
        const bool has_codes =
            listed > 0 ? user < listed
                       : (user + 1) * std::max(config.codes, 1) <= config.data_codes;
        for (const packet_queue::packet& packet : one.queue.packets()) {
            require(has_codes && int(packet.data.size()) <= longest &&
                        packet.mcs.value_or(mcs).is_ldpc() == mcs.is_ldpc(),
                    "a packet that waits for user ", user,
                    " could not be sent with these settings");
        }
    }
    for (auto& [user, one] : d_terminals) {
        one.reconfigure(config);
    }
    if (config.modulation != d_config.modulation && !config.user_modulation.empty()) {
        warn_once("modulation", "modulation has no effect beside user_modulation");
    }
    if (config.code_rate != d_config.code_rate && !config.user_code_rate.empty()) {
        warn_once("code_rate", "code_rate has no effect beside user_code_rate");
    }
    d_config = config;
    size_packets();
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

void station::take_report(const uint8_t* data, size_t size, int user, double now)
{
    auto report = parse_report(data, size);
    const char* fault =
        !report || !report->forecast    ? "is not a report, or is damaged"
        : report->cell != d_config.cell ? "is a report for another cell"
        : d_config.feedback && precodes(d_config) &&
                !report->forecast->channel.fits(
                    d_config.rx_antennas, frame::sounded_antennas(d_config.tx_antennas),
                    d_config.guard_length + 1)
            ? "is from a terminal with other antennas or another guard: give both ends "
              "the same rx_antennas and guard_length"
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

//! Fills in the header, apart from its sequence and its map. False if the frame must
//! wait.
bool station::plan(frame_job& job)
{
    job.frame.channel = {};
    if (job.allocations.empty() || acknowledges(job.allocations[0].user)) {
        plan_two_way(job);
        return true;
    }
    d_held_since = d_held_since.value_or(job.now);
    return terminal_of(first_listener()).plan(job);
}

station::state station::next_frame(double now, double start, phy::outgoing_frame& frame)
{
    if (!gather_packets(now) && !peer()) {
        return state::awaiting_sources;
    }
    if (!peer() && has_ended(now)) {
        return state::ended;
    }
    using chance = uplink_access::chance;
    const auto turn = d_access ? d_access->next(now, start, start, is_admitted(now))
                               : chance{ chance::free, start };
    if (!turn || turn->start > start + start_tolerance) {
        return state::idle;
    }
    const std::vector<uplink_request> in_cell = terminals_in_cell(now);
    std::vector<scheduling_request> requests;
    for (auto& [user, one] : d_terminals) {
        const bool absent = d_uplink && acknowledges(user) && !one.present(now);
        if (const auto request =
                absent ? std::nullopt
                       : one.request(now, start, turn->kind != chance::free)) {
            requests.push_back(*request);
        }
    }
    frame_job job{ d_policy->allocate(requests, d_config.data_codes),
                   now,
                   start,
                   frame,
                   d_uplink ? 3 : 1,
                   turn->room };
    if (d_access && d_access->in_cell(now)) {
        job.turnaround = d_access->turnaround();
    }
    for (allocation& own : job.allocations) {
        own.with_data = own.with_data && turn->kind <= chance::window;
    }
    if ((job.allocations.empty() &&
         !(d_uplink && d_uplink->wants_frame(in_cell, start))) ||
        !plan(job)) {
        return state::idle;
    }
    frame::frame_header& header = frame.header;
    header.sequence = int(d_frames % frame::sequence_period);
    if (d_uplink) {
        add_uplink_map(in_cell, job);
    } else if (d_access) {
        d_access->use(*turn, now);
    }
    d_policy->frame_sent(header.chips() * dsp::samples_per_chip / d_config.sample_rate);
    for (auto& [user, one] : d_terminals) {
        const bool serves = std::any_of(
            job.allocations.begin(), job.allocations.end(),
            [user = user](const allocation& own) { return own.user == user; });
        if (!peer() ? user == first_listener()
                    : acknowledges(user) && (!d_uplink || one.present(now))) {
            one.frame_sent(header, serves, now, start);
        }
    }
    std::vector<frame::packet_place> places;
    frame::place_packets(header, places);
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
    for (const auto& [user, one] : d_terminals) {
        for (const auto& [name, count] : one.counters) {
            result[name] += count;
        }
        if (one.harq() != nullptr) {
            result["blocks_unacknowledged"] += one.harq()->sender.unsettled();
        }
    }
    return result;
}

} // namespace gr::stcdma::mac
