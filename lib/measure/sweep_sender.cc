// SPDX-License-Identifier: GPL-3.0-or-later
#include "measure/sweep_sender.h"

#include "dsp/pulse.h"
#include "dsp/random.h"
#include "mac/scheduler/frame_planner.h"

namespace gr::stcdma::measure {

using namespace frame;

namespace {
// The frames that are measured all start with user 0.
constexpr int announcing_user = max_users - 1;

frame_header full_frame(const link_config& config, int packet_bytes)
{
    const mac::frame_mode mode(config);
    for (int user = 0; user < std::max(waveforms::listed_users(config), 1); user++) {
        const link_config own = waveforms::config_of_user(config, user);
        require_range("packet_size", packet_bytes, 1,
                      mac::longest_packet(own, mac::frame_mode(own).mcs[0]));
    }
    constexpr int more_than_fit = 1 << 20; // Bytes.
    std::vector<mac::packet_queue> queues(config.users);
    for (int i = 0; i < std::min(more_than_fit / packet_bytes, 1 << 15) + config.users;
         i++) {
        queues[i % config.users].push({ bytes(packet_bytes) });
    }
    return mac::plan_frame(config, queues, mode);
}
} // namespace

std::vector<bytes> known_packets(const frame_header& header, int cell)
{
    std::vector<packet_place> places;
    place_packets(header, places);
    dsp::random_source random(cell, header.sequence);
    std::vector<bytes> packets;
    for (const packet_place& place : places) {
        bytes& packet = packets.emplace_back(place.packet_bytes);
        std::generate(packet.begin(), packet.end(), [&] { return uint8_t(random()); });
    }
    return packets;
}

bool is_announcement(const frame_header& header)
{
    return header.entries.size() == 1 && header.entries[0].user == announcing_user;
}

bytes signature_of(frame_header header)
{
    header.sequence = 0;
    return pack_header(header);
}

sweep_sender::sweep_sender(const link_config& config, int packet_bytes)
    : d_config(config), d_header(full_frame(config, packet_bytes)),
      d_transmitter(config, 0)
{
}

bool sweep_sender::precodes() const
{
    return d_header.profile.waveform->feedback == waveforms::feedback_use::channel;
}

planes sweep_sender::frame(int sequence, const dsp::channel_estimate& channel)
{
    phy::outgoing_frame frame{ d_header, {}, {} };
    frame.header.sequence = sequence % sequence_period;
    frame.packets = known_packets(frame.header, d_config.cell);
    if (precodes() && channel.tx_antennas >= d_config.tx_antennas &&
        channel.fits(d_config.rx_antennas, channel.tx_antennas,
                     d_config.guard_length + 1)) {
        frame.channel = channel;
    }
    return d_transmitter.whole_frame(frame);
}

planes sweep_sender::announce(const link_config& config, int sequence, const bytes& text)
{
    require_range("the length of the sweep's plan", double(text.size()), 1,
                  coding::max_packet_bytes);
    link_config robust = link_config::preset().with_profile(config.profile);
    robust.cell = config.cell;
    robust.modulation = "bpsk";
    robust.fec = "ldpc";
    robust.code_rate = "1/5";
    std::vector<mac::packet_queue> queues(max_users);
    queues[announcing_user].push({ text });
    mac::frame_mode mode(robust);
    mode.profile = mode.profile.with_antennas(config.tx_antennas, config.rx_antennas);
    phy::outgoing_frame frame{ mac::plan_frame(robust, queues, mode), { text }, {} };
    frame.header.sequence = sequence % sequence_period;
    return phy::transmitter(robust, 0).whole_frame(frame);
}

} // namespace gr::stcdma::measure
