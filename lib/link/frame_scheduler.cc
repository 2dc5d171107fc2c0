// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_scheduler.h"

#include "dsp/constellation.h"

#include <algorithm>

namespace gr::stcdma::link {

namespace {
// A closed loop hears back once per frame, so its frames are shorter.
constexpr int closed_loop_slots = 5;

// An automatic frame grows past its usual length while packets fill less of it than this.
constexpr double good_fill = 0.93;

transport_format parse_format(const std::string& modulation, const std::string& rate)
{
    return { choose("modulation", modulation, dsp::modulation_names()),
             code_rate(choose("code_rate", rate, waveforms::code_rate_names())) };
}

//! Adds a lane's first entry to an earlier one if it continues that one's users and
//! codes.
bool extend(std::vector<header_entry>& entries, const header_entry& next)
{
    for (header_entry& e : entries) {
        if (e.user + e.users == next.user &&
            e.first_code + e.users * e.codes == next.first_code &&
            e.codes == next.codes && e.stream == next.stream &&
            e.packet_bytes == next.packet_bytes && e.packets == next.packets) {
            e.users++;
            return true;
        }
    }
    return false;
}
} // namespace

transmission_mode::transmission_mode(const link_config& c)
    : formats{ parse_format(c.modulation, c.code_rate),
               parse_format(
                   c.second_modulation.empty() ? c.modulation : c.second_modulation,
                   c.second_code_rate.empty() ? c.code_rate : c.second_code_rate) }
{
    if (c.waveform == "hsdpa") {
        streams = c.streams;
        precoding_weight = c.precoding_weight;
    }
}

frame_scheduler::frame_scheduler(const link_config& config)
    : d_waveform(waveforms::dimensions(config).id), d_codes(config.codes),
      d_frame_slots(config.frame_slots > 0 ? config.frame_slots
                    : config.feedback      ? closed_loop_slots
                                           : usual_slots),
      d_stretched_slots(config.frame_slots > 0 ? d_frame_slots : 2 * d_frame_slots),
      d_code_symbols(slot_dimensions(d_waveform).stream_symbols() / link_codes),
      d_queues(config.users)
{
}

bytes frame_scheduler::pop(int user)
{
    bytes packet = std::move(d_queues[user].front());
    d_queues[user].pop_front();
    return packet;
}

int frame_scheduler::waiting() const
{
    int total = 0;
    for (int user = 0; user < users(); user++) {
        total += waiting(user);
    }
    return total;
}

std::vector<frame_scheduler::share> frame_scheduler::share_codes() const
{
    std::vector<share> shares;
    for (int user = 0; user < users(); user++) {
        if (waiting(user) > 0) {
            shares.push_back({ user, user * d_codes, d_codes });
        }
    }
    const int count = int(shares.size());
    for (int i = 0, next = 0; d_codes == 0 && i < count; i++) {
        // Codes that do not divide evenly go to the longest queues.
        const auto ahead =
            std::count_if(shares.begin(), shares.end(), [&](const share& other) {
                return std::make_pair(waiting(other.user), -other.user) >
                       std::make_pair(waiting(shares[i].user), -shares[i].user);
            });
        shares[i].first_code = next;
        shares[i].codes = link_codes / count + (ahead < link_codes % count ? 1 : 0);
        next += shares[i].codes;
    }
    return shares;
}

frame_scheduler::trial frame_scheduler::fill(const std::vector<share>& shares,
                                             const transmission_mode& mode,
                                             int slots) const
{
    trial frame{ { d_waveform, slots, 0, mode.streams, mode.precoding_weight, {} } };
    std::vector<size_t> taken(shares.size());
    int codes = 0;
    for (const share& s : shares) {
        codes += s.codes * mode.streams;
    }
    for (int stream = 0; stream < mode.streams; stream++) {
        for (size_t i = 0; i < shares.size(); i++) {
            const std::deque<bytes>& queue = d_queues[shares[i].user];
            int room = slots * d_code_symbols * shares[i].codes;
            for (size_t used = 0; used < max_entries / (shares.size() * mode.streams) &&
                                  taken[i] < queue.size();
                 used++) {
                header_entry entry{ shares[i].user,
                                    1,
                                    shares[i].first_code,
                                    shares[i].codes,
                                    stream,
                                    mode.formats[stream],
                                    int(queue[taken[i]].size()),
                                    0 };
                const int symbols = entry.format.symbols(entry.packet_bytes);
                while (taken[i] < queue.size() &&
                       int(queue[taken[i]].size()) == entry.packet_bytes &&
                       symbols <= room && entry.packets < max_entry_packets) {
                    entry.packets++;
                    taken[i]++;
                    room -= symbols;
                }
                if (entry.packets == 0) {
                    break;
                }
                frame.packets += entry.packets;
                frame.payload += entry.packets * entry.packet_bytes;
                frame.fill +=
                    double(entry.packets) * symbols / (slots * d_code_symbols * codes);
                // An earlier entry of the same stream keeps this user's packets in order.
                if (used > 0 || !extend(frame.header.entries, entry)) {
                    frame.header.entries.push_back(entry);
                }
            }
        }
    }
    return frame;
}

frame_header frame_scheduler::plan(const transmission_mode& mode) const
{
    const std::vector<share> shares = share_codes();
    int fewest = 1;
    for (const share& s : shares) {
        fewest = std::max(fewest, ceil_div(mode.formats[0].symbols(
                                               int(d_queues[s.user].front().size())),
                                           d_code_symbols * s.codes));
    }
    trial best = fill(shares, mode, fewest);
    const auto longest = [&] {
        return best.fill < good_fill ? d_stretched_slots : d_frame_slots;
    };
    for (int slots = fewest + 1; slots <= longest() && best.packets < waiting();
         slots++) {
        trial longer = fill(shares, mode, slots);
        if (longer.packets == waiting() ||
            longer.payload / longer.header.chips() > best.payload / best.header.chips()) {
            best = std::move(longer);
        }
    }
    return best.header;
}

} // namespace gr::stcdma::link
