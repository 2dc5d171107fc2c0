// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/report/frame_watcher.h"

#include "dsp/pulse.h"

#include <utility>

namespace gr::stcdma::mac {

using event = phy::receiver::event;

phy::receiver_options frame_watcher::narrow(phy::receiver_options given,
                                            const peer_settings& peer)
{
    given.user = peer.terminals > 1 ? -1 : peer.user;
    given.any_waveform = true;
    given.wanted = [peer](const frame::frame_header& header) {
        const auto& entries = header.entries;
        if (peer.base) {
            return !entries.empty() && peer.serves(entries[0].user);
        }
        return std::any_of(
            entries.begin(), entries.end(), [&](const frame::header_entry& entry) {
                return peer.user >= entry.user && peer.user < entry.user + entry.users;
            });
    };
    return given;
}

std::optional<heard_frame> frame_watcher::watch(const phy::receiver& receiver,
                                                event happened)
{
    const sync::synchronizer& synchronizer = receiver.synchronizer();
    const frame::frame_header& header = synchronizer.header();
    heard_frame frame;
    if (happened == event::dropped) {
        const sync::sync_counters& counts = synchronizer.counters();
        const uint64_t garbled =
            counts.frames_detected - counts.headers_valid + counts.frames_lost;
        if (std::exchange(d_garbled, garbled) >= garbled) {
            return {};
        }
        frame.garbled = true;
        frame.start = double(synchronizer.tracker().position());
        return frame;
    }
    if (d_peer.base && header.entries.empty()) {
        return {};
    }
    const int user = d_peer.base ? header.entries[0].user : d_peer.user;
    const bool ended = receiver.decodes_frame()
                           ? happened == event::decoded
                           : synchronizer.slot_index() == header.slots - 1;
    csi_meter& meter = d_meters.try_emplace(user, d_config, user, true).first->second;
    meter.follow(receiver, d_requests.at(user), ended);
    // A terminal's window may come well after the end of a frame, so it also reports on
    // the frame that is then under way.
    constexpr int slots_between_reports = 2;
    const int slots = synchronizer.slot_index() + 1;
    const int stride =
        ceil_div(slots_between_reports * frame::frame_header().profile.slot_chips,
                 header.profile.sounding_interval());
    frame.under_way = !ended && !d_peer.base && header.uplink && !header.uplink->open &&
                      slots % stride == 0 && slots < header.slots;
    if (!ended && !frame.under_way) {
        return {};
    }
    frame.report = meter.report_on(receiver, d_requests.at(user), ended);
    frame.start = synchronizer.tracker().measurements().start;
    if (frame.under_way) {
        frame.duration = (double(synchronizer.tracker().position()) - frame.start) /
                         d_config.sample_rate;
        return frame;
    }
    frame.duration = header.chips() * dsp::samples_per_chip / d_config.sample_rate;
    frame.uplink = header.uplink;
    for (size_t i = 0; receiver.decodes_frame() && i < receiver.packets().size(); i++) {
        const phy::decoded_packet& packet = receiver.packets()[i];
        frame.has_blocks = frame.has_blocks || packet.place.number >= 0;
        if (packet.valid && packet.place.user == user) {
            frame.packets.push_back(packet.data);
        }
    }
    return frame;
}

} // namespace gr::stcdma::mac
