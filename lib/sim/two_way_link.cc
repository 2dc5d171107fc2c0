// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/two_way_link.h"
#include "frame/frame_assembler.h"
#include "waveforms/config_change.h"

namespace gr::stcdma::sim {

namespace {

constexpr int step = 2048; // Samples.

//! The terminal sends the open-loop counterpart.
link_config uplink_of(link_config config)
{
    config.feedback = false;
    config.users = 1;
    config.codes = 0;
    return waveforms::sendable(config);
}

//! Reports are useless on a channel that is drawn anew for each frame.
channel_settings held(channel_settings channel)
{
    channel.redraw = -1;
    return channel;
}

mac::station_settings two_way(const mac::peer_settings& peer)
{
    mac::station_settings settings;
    settings.peer = peer;
    return settings;
}

channel_settings reversed(channel_settings channel)
{
    channel.seed = ~channel.seed;
    return channel;
}

} // namespace

two_way_link::link_end::link_end(const link_config& config,
                                 const link_config& heard,
                                 const mac::peer_settings& settings,
                                 const phy::receiver_options& options,
                                 const channel_settings& channel)
    : station(config, two_way(settings), {}), transmitter(config, 0),
      receiver(heard, mac::two_way_options(options, 0)), meter(heard, 0, true),
      inward(held(channel)), scheduled(config.tx_antennas)
{
}

two_way_link::two_way_link(const link_config& config,
                           const mac::adaptation& adapts,
                           const phy::receiver_options& receiver,
                           const channel_settings& channel,
                           double lead)
    : d_rate(config.sample_rate), d_lead(std::max(int(lead * d_rate), step)),
      d_base(config,
             uplink_of(config),
             { true, 0, adapts, 2 * channel.seed },
             {},
             reversed(channel)),
      d_terminal(
          uplink_of(config),
          config,
          { false, 0, { adapts.rate, false, adapts.profile }, 2 * channel.seed + 1 },
          receiver,
          channel),
      d_sent(config.tx_antennas, step), d_heard(config.rx_antennas, 2 * step)
{
    require_range("the lead time", lead, 1e-4, 1);
}

void two_way_link::transmit(link_end& from, link_end& to)
{
    if (int(from.scheduled[0].size()) > d_lead) {
        return;
    }
    const size_t start = from.scheduled[0].size() + step > size_t(d_lead)
                             ? from.scheduled[0].size()
                             : d_lead;
    phy::outgoing_frame frame;
    if (from.station.next_frame(now(), now() + double(start) / d_rate, frame) !=
        mac::station::state::frame_ready) {
        return;
    }
    to.inward.mark_frame(d_sample + int64_t(start), frame.header);
    const planes samples = from.transmitter.whole_frame(frame);
    for (int antenna = 0; antenna < samples.count(); antenna++) {
        std::deque<cf>& row = from.scheduled[antenna];
        row.resize(start);
        row.insert(row.end(), samples[antenna], samples[antenna] + samples.length());
    }
}

void two_way_link::propagate(link_end& from, link_end& to, std::vector<bytes>& delivered)
{
    for (int antenna = 0; antenna < d_sent.count(); antenna++) {
        std::deque<cf>& row = from.scheduled[antenna];
        row.resize(std::max<size_t>(row.size(), step));
        std::copy_n(row.begin(), step, d_sent[antenna]);
        row.erase(row.begin(), row.begin() + step);
    }
    to.inward.push(d_sent.rows(), step);
    while (const int count = to.inward.pull(d_heard.rows(), d_heard.length())) {
        to.inward.take_draw();
        to.receiver.take_all(d_heard.rows(), count, [&](phy::receiver::event happened) {
            if (const auto frame = to.meter.watch(to.receiver, happened,
                                                  to.station.peer().harq()->request())) {
                for (bytes& packet : to.station.receive(*frame, now())) {
                    delivered.push_back(std::move(packet));
                }
            }
        });
    }
}

std::vector<bytes> two_way_link::run(double seconds)
{
    std::vector<bytes> delivered;
    std::vector<bytes> upward;
    for (const double end = now() + seconds; now() < end; d_sample += step) {
        transmit(d_base, d_terminal);
        transmit(d_terminal, d_base);
        propagate(d_base, d_terminal, delivered);
        propagate(d_terminal, d_base, upward);
    }
    return delivered;
}

} // namespace gr::stcdma::sim
