// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/two_way_link.h"

#include "dsp/vector_ops.h"
#include "waveforms/config_change.h"

#include <utility>

namespace gr::stcdma::sim {

namespace {

constexpr int step = 2048;                            // Samples.
constexpr uint64_t seed_spacing = 0x9E3779B97F4A7C15; // Between terminals.

//! A terminal sends the open-loop counterpart.
link_config uplink_of(link_config config)
{
    config = waveforms::config_of_user(config, frame::max_users);
    if (config.feedback && waveforms::find_waveform(config.waveform).feedback ==
                               waveforms::feedback_use::channel) {
        // Each end has the same antennas both ways, and sends with two at most.
        const int terminal = std::exchange(config.rx_antennas, config.tx_antennas);
        config.tx_antennas = std::min(terminal, frame::header_antennas);
    }
    config.feedback = false;
    config.users = 1;
    config.codes = 0;
    return waveforms::sendable(config);
}

mac::station_settings two_way(const mac::peer_settings& peer)
{
    mac::station_settings settings;
    settings.peer = peer;
    return settings;
}

} // namespace

two_way_link::link_end::link_end(const link_config& config,
                                 const link_config& heard,
                                 const mac::peer_settings& settings,
                                 const phy::receiver_options& options,
                                 const std::string& policy)
    : station(config, two_way(settings), {}, mac::make_policy(policy)),
      transmitter(config, 0),
      receiver(heard, mac::frame_watcher::narrow(options, settings)),
      watcher(heard, settings), scheduled(config.tx_antennas)
{
}

two_way_link::two_way_link(const link_config& config,
                           const mac::adaptation& adapts,
                           const phy::receiver_options& receiver,
                           const std::vector<channel_settings>& channels,
                           double lead,
                           const std::string& policy)
    : d_rate(config.sample_rate), d_clock_step(1 + 1e-6 * channels.at(0).clock_ppm),
      d_lead(std::max(int(lead * d_rate), step)),
      d_base(config,
             uplink_of(config),
             { true, 0, adapts, 2 * channels[0].seed, 0, int(channels.size()) },
             {},
             policy),
      d_sent(frame::max_link_antennas, step), d_heard(max_rx_antennas, 2 * step),
      d_uplink(uplink_of(config).rx_antennas, 2 * step)
{
    require_range("the lead time", lead, 1e-4, 1);
    for (int user = 0; user < int(channels.size()); user++) {
        channel_settings down = channels[user];
        down.seed += user * seed_spacing;
        // Reports are useless on a channel that is drawn anew for each frame.
        down.redraw = -1;
        channel_settings up = down;
        up.seed = ~down.seed;
        up.tx_antennas = uplink_of(config).tx_antennas;
        up.rx_antennas = d_uplink.count();
        if (user > 0) {
            up.snr_db = HUGE_VAL;
            up.interference.clear();
        }
        const double excess_db = down.snr_db - channels[0].snr_db;
        d_paths.emplace_back(
            down, up, std::isfinite(excess_db) ? float(std::pow(10, excess_db / 20)) : 1);
        const mac::peer_settings peer{
            false, user, { adapts.rate, false, adapts.profile }, ~(2 * down.seed)
        };
        d_terminals.emplace_back(uplink_of(config), config, peer, receiver, policy);
    }
}

//! The sample at which a new frame starts, and its header.
std::optional<std::pair<int64_t, frame::frame_header>>
two_way_link::transmit(link_end& from)
{
    const auto queued = int(from.scheduled[0].size());
    if (queued > d_lead) {
        return {};
    }
    const auto time_of = [&](int samples) { return now() + samples / d_rate; };
    const int usual = queued + step > d_lead ? queued : d_lead;
    const double start = from.station.next_start(now(), time_of(usual),
                                                 time_of(std::max(queued, d_lead / 2)));
    phy::outgoing_frame frame;
    if (start > time_of(d_lead + step) || from.station.next_frame(now(), start, frame) !=
                                              mac::station::state::frame_ready) {
        return {};
    }
    const auto offset = std::max<int64_t>(std::llround((start - now()) * d_rate), queued);
    const planes samples = from.transmitter.whole_frame(frame);
    for (int antenna = 0; antenna < samples.count(); antenna++) {
        std::deque<cf>& row = from.scheduled[antenna];
        row.resize(offset);
        row.insert(row.end(), samples[antenna], samples[antenna] + samples.length());
    }
    return { { d_sample + offset, frame.header } };
}

//! What an end sends in this step. Null for silence.
const cf* const* two_way_link::next_samples(link_end& from)
{
    if (from.scheduled[0].empty()) {
        return nullptr;
    }
    for (int antenna = 0; antenna < int(from.scheduled.size()); antenna++) {
        std::deque<cf>& row = from.scheduled[antenna];
        row.resize(std::max<size_t>(row.size(), step));
        std::copy_n(row.begin(), step, d_sent[antenna]);
        row.erase(row.begin(), row.begin() + step);
    }
    return d_sent.rows();
}

//! Writes what comes out of the channel in this step to d_heard, and returns its length.
int two_way_link::pass(channel_stream& channel, const cf* const* samples)
{
    channel.push(samples, step);
    for (int done = 0;;) {
        cf* rest[max_rx_antennas] = {};
        std::transform(d_heard.rows(), d_heard.rows() + d_heard.count(), rest,
                       [=](cf* row) { return row + done; });
        const int count = channel.pull(rest, d_heard.length() - done);
        channel.take_draw();
        if (count == 0) {
            return done;
        }
        done += count;
    }
}

void two_way_link::receive(link_end& to,
                           const planes& samples,
                           int count,
                           std::vector<mac::user_packet>& delivered)
{
    to.receiver.take_all(samples.rows(), count, [&](phy::receiver::event happened) {
        auto frame = to.watcher.watch(to.receiver, happened);
        if (!frame) {
            return;
        }
        frame->start *= d_clock_step / d_rate;
        frame->ready = now() + (step + d_lead) / d_rate;
        const int user = frame->report.user;
        for (bytes& packet : to.station.receive(*frame, now())) {
            delivered.push_back({ user, std::move(packet) });
        }
        if (to.station.acknowledges(user)) {
            to.watcher.set_request(user, to.station.terminal_of(user).harq()->request());
        }
    });
}

std::vector<mac::user_packet> two_way_link::run(double seconds)
{
    std::vector<mac::user_packet> delivered;
    std::vector<mac::user_packet> upward;
    for (const double end = now() + seconds; now() < end; d_sample += step) {
        const auto begun = transmit(d_base);
        for (size_t user = 0; user < d_terminals.size(); user++) {
            if (begun) {
                d_paths[user].downlink.mark_frame(begun->first, begun->second);
            }
            if (const auto answer = transmit(d_terminals[user])) {
                d_paths[user].uplink.mark_frame(answer->first, answer->second);
            }
        }
        const cf* const* downlink = next_samples(d_base);
        for (size_t user = 0; user < d_terminals.size(); user++) {
            receive(d_terminals[user], d_heard, pass(d_paths[user].downlink, downlink),
                    delivered);
        }
        int count = 0;
        zero(d_uplink.all().data(), int(d_uplink.all().size()));
        for (size_t user = 0; user < d_terminals.size(); user++) {
            count = pass(d_paths[user].uplink, next_samples(d_terminals[user]));
            for (int antenna = 0; antenna < d_uplink.count(); antenna++) {
                dsp::add_scaled(d_uplink[antenna], d_heard[antenna],
                                d_paths[user].uplink_gain, count);
            }
        }
        receive(d_base, d_uplink, count, upward);
    }
    return delivered;
}

} // namespace gr::stcdma::sim
