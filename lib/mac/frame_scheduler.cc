// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/frame_scheduler.h"

#include "frame/header_formats.h"

#include <cmath>

namespace gr::stcdma::mac {

using namespace frame;

namespace {

// The usual lengths of a frame, in slots of a standard profile. A closed loop hears back
// once per frame, so its frames are shorter.
constexpr int open_loop_slots = 9;
constexpr int closed_loop_slots = 5;
// An automatic frame grows past its usual length while packets fill less of it than this.
constexpr double good_fill = 0.93;
// In format 2, a run of this many equal packets is worth an entry of its own.
constexpr int long_run = 12;

//! Takes a user's packets for one entry after another, while their codes have room.
class entry_filler
{
public:
    //! `next` counts the user's packets that are taken. `room` is in symbols.
    entry_filler(const packet_queue& queue,
                 int user,
                 int& next,
                 int room,
                 const coding::transport_format& usual)
        : d_queue(queue), d_user(user), d_next(next), d_room(room), d_usual(usual),
          d_modulation(next_format().modulation)
    {
    }

    coding::transport_format next_format() const
    {
        return d_next < d_queue.waiting(d_user) ? d_queue.format(d_user, d_next, d_usual)
                                                : d_usual;
    }

    //! Packets of one length.
    void take_run(header_entry& entry, int most)
    {
        entry.packet_bytes = d_next < d_queue.waiting(d_user) ? length(d_next) : 0;
        while (entry.packets < most && next_fits(entry) &&
               length(d_next) == entry.packet_bytes) {
            take(entry);
        }
    }

    //! Packets of any lengths, up to a long run of equal ones. Returns the bits that the
    //! header needs for the lengths, which are at most `budget`.
    int take_list(header_entry& entry, int budget)
    {
        const int first = d_next;
        int shortest = coding::max_packet_bytes;
        int longest = 0;
        int bits = 0;
        while (entry.packets < format_2::max_entry_packets && next_fits(entry) &&
               !at_long_run()) {
            const int low = std::min(shortest, length(d_next));
            const int high = std::max(longest, length(d_next));
            const int needed = (entry.packets + 1) * bit_writer::bit_width(high - low);
            if (needed > budget) {
                break;
            }
            shortest = low;
            longest = high;
            bits = needed;
            take(entry);
        }
        entry.packet_bytes = shortest;
        for (int i = first; bits > 0 && i < d_next; i++) {
            entry.extra_bytes.push_back(uint16_t(length(i) - shortest));
        }
        return bits;
    }

    bool at_long_run() const
    {
        int count = 0;
        while (count < long_run && d_next + count < d_queue.waiting(d_user) &&
               length(d_next + count) == length(d_next)) {
            count++;
        }
        return count == long_run;
    }

    int symbols = 0;
    int payload_bytes = 0;

private:
    int length(int position) const { return d_queue.length(d_user, position); }

    bool next_fits(const header_entry& entry) const
    {
        return d_next < d_queue.waiting(d_user) && next_format() == entry.format &&
               entry.format.modulation == d_modulation &&
               symbols + entry.format.symbols(length(d_next)) <= d_room;
    }

    void take(header_entry& entry)
    {
        symbols += entry.format.symbols(length(d_next));
        payload_bytes += length(d_next++);
        entry.packets++;
    }

    const packet_queue& d_queue;
    int d_user;
    int& d_next;
    int d_room;
    coding::transport_format d_usual;
    int d_modulation; // A user's codes have one in a frame.
};

//! Adds a user's first entry to an earlier one if it continues that one's users and
//! codes.
bool extend(std::vector<header_entry>& entries, const header_entry& next)
{
    for (header_entry& e : entries) {
        if (e.user + e.users == next.user &&
            e.first_code + e.users * e.codes == next.first_code &&
            e.codes == next.codes && e.stream == next.stream && e.format == next.format &&
            e.packet_bytes == next.packet_bytes && e.packets == next.packets &&
            e.extra_bytes.empty() && next.extra_bytes.empty()) {
            e.users++;
            return true;
        }
    }
    return false;
}
} // namespace

int slots_as_long_as(const frame_profile& profile, int standard_slots)
{
    const double scale =
        double(frame_profile::standard(*profile.waveform).sounding_interval()) /
        profile.sounding_interval();
    return std::max(int(std::lround(scale * standard_slots)), 1);
}

struct frame_scheduler::candidate {
    frame_header header;
    int packets = 0;
    double payload = 0; // Bytes.
    double fill = 0;    // The share of the room on its codes that packets take.
};

frame_scheduler::frame_scheduler(const link_config& config)
    : d_profile(config),
      d_version(d_profile.id == profile_id::standard && config.tx_antennas == 2 &&
                        config.fec == coding::fec_names().front()
                    ? 1
                    : 2),
      d_users(config.users), d_codes(config.codes)
{
    const int most = max_slots(d_profile, d_version);
    const bool automatic = config.frame_slots == 0;
    require(config.frame_slots <= most, "frame_slots may be ", most,
            " at most with these dimensions, not ", config.frame_slots);
    const int usual = slots_as_long_as(d_profile, config.feedback ? closed_loop_slots
                                                                  : open_loop_slots);
    d_frame_slots = automatic ? std::min(usual, most) : config.frame_slots;
    d_stretched_slots = automatic ? std::min(2 * d_frame_slots, most) : d_frame_slots;
}

int frame_scheduler::longest_packet(const coding::transport_format& format) const
{
    const int codes = d_codes > 0 ? d_codes : d_profile.shape.data_codes / d_users;
    const int room = max_slots(d_profile, d_version) * d_profile.code_symbols() * codes;
    int length = coding::max_packet_bytes;
    while (format.symbols(length) > room) {
        length--;
    }
    return length;
}

double frame_scheduler::backlog_chips(const packet_queue& queue,
                                      int user,
                                      const transmission_mode& mode) const
{
    const int packets = queue.waiting(user);
    if (packets == 0) {
        return 0;
    }
    int busy_users = 0;
    for (int other = 0; other < queue.users(); other++) {
        busy_users += queue.waiting(other) > 0 ? 1 : 0;
    }
    const double codes =
        d_codes > 0 ? d_codes : double(d_profile.shape.data_codes) / busy_users;
    const auto mean_length = int(queue.waiting_bytes(user) / packets);
    double packets_per_slot = 0;
    for (int stream = 0; stream < mode.streams; stream++) {
        packets_per_slot +=
            codes * d_profile.code_symbols() / mode.formats[stream].symbols(mean_length);
    }
    return packets / packets_per_slot * d_profile.sounding_interval();
}

std::vector<frame_scheduler::share>
frame_scheduler::share_codes(const packet_queue& queue) const
{
    const int data_codes = d_profile.shape.data_codes;
    std::vector<share> shares;
    for (int user = 0; user < queue.users(); user++) {
        if (queue.waiting(user) > 0) {
            shares.push_back({ user, user * d_codes, d_codes });
        }
    }
    const int count = int(shares.size());
    for (int i = 0, next = 0; d_codes == 0 && i < count; i++) {
        // Codes that do not divide evenly go to the longest queues.
        const auto ahead =
            std::count_if(shares.begin(), shares.end(), [&](const share& other) {
                return std::make_pair(queue.waiting(other.user), -other.user) >
                       std::make_pair(queue.waiting(shares[i].user), -shares[i].user);
            });
        shares[i].first_code = next;
        shares[i].codes = data_codes / count + (ahead < data_codes % count ? 1 : 0);
        next += shares[i].codes;
    }
    return shares;
}

frame_scheduler::candidate frame_scheduler::fill(const packet_queue& queue,
                                                 const std::vector<share>& shares,
                                                 const transmission_mode& mode,
                                                 int slots) const
{
    candidate frame{
        { d_profile, d_version, slots, 0, mode.streams, mode.precoding_weight, {} }
    };
    // Each user has an even part of the header on each stream: entries in format 1, and
    // bits in format 2.
    const int parts = std::max(int(shares.size()) * mode.streams, 1);
    const int header_bits =
        8 * block_field_bytes * max_header_blocks - format_2::frame_bits;
    const int allowance = (d_version == 1 ? format_1::max_entries : header_bits) / parts;
    const int entry_cost = d_version == 1 ? 1 : format_2::entry_bits;
    std::vector<int> taken(shares.size());
    double symbols = 0;
    double capacity = 0;
    for (int stream = 0; stream < mode.streams; stream++) {
        for (size_t i = 0; i < shares.size(); i++) {
            const share& own = shares[i];
            const int room = slots * d_profile.code_symbols() * own.codes;
            entry_filler filler(queue, own.user, taken[i], room, mode.formats[stream]);
            for (int left = allowance; left >= entry_cost;) {
                const bool first = left == allowance;
                left -= entry_cost;
                header_entry entry{ own.user,  1,      own.first_code,
                                    own.codes, stream, filler.next_format(),
                                    0,         0,      {} };
                if (d_version == 1) {
                    filler.take_run(entry, format_1::max_entry_packets);
                } else if (filler.at_long_run()) {
                    filler.take_run(entry, format_2::max_entry_packets);
                } else {
                    left -= filler.take_list(entry, left);
                }
                if (entry.packets == 0) {
                    break;
                }
                frame.packets += entry.packets;
                // An earlier entry of the same stream keeps this user's packets in order.
                if (!first || !extend(frame.header.entries, entry)) {
                    frame.header.entries.push_back(entry);
                }
            }
            frame.payload += filler.payload_bytes;
            symbols += filler.symbols;
            capacity += room;
        }
    }
    frame.fill = capacity > 0 ? symbols / capacity : 0;
    return frame;
}

frame_header frame_scheduler::plan(const packet_queue& queue,
                                   const transmission_mode& mode) const
{
    const std::vector<share> shares = share_codes(queue);
    int fewest = 1;
    for (const share& own : shares) {
        fewest = std::max(fewest, ceil_div(queue.format(own.user, 0, mode.formats[0])
                                               .symbols(queue.length(own.user, 0)),
                                           d_profile.code_symbols() * own.codes));
    }
    candidate best = fill(queue, shares, mode, fewest);
    const auto longest = [&] {
        return best.fill < good_fill ? d_stretched_slots : d_frame_slots;
    };
    for (int slots = fewest + 1; slots <= longest() && best.packets < queue.waiting();
         slots++) {
        candidate longer = fill(queue, shares, mode, slots);
        if (longer.packets == queue.waiting() ||
            longer.payload / longer.header.chips() > best.payload / best.header.chips()) {
            best = std::move(longer);
        }
    }
    return best.header;
}

} // namespace gr::stcdma::mac
