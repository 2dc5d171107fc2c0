// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_feeder.h"

#include "frame/profile.h"

#include <random>
#include <utility>

namespace gr::stcdma::io {

file_feeder::file_feeder(const std::vector<std::string>& paths,
                         int packet_size,
                         int users,
                         int repeat,
                         uint64_t random_packets,
                         uint64_t seed,
                         const std::vector<int>& acknowledged)
    : d_repeat(repeat), d_packet_size(packet_size), d_random_packets(random_packets),
      d_seed(seed)
{
    require_range("users", users, 1, frame::max_users);
    require_range("repeat", repeat, 0, 1e9);
    require_range("random_packets", double(random_packets), paths.empty() ? 1 : 0,
                  UINT32_MAX);
    uint64_t longest = 0;
    for (const std::string& path : paths) {
        longest = std::max(
            longest, d_readers.emplace_back(path, packet_size).transfer().packets());
    }
    d_random_packets = random_packets > 0 ? random_packets : longest;
    set_users(std::max(users, int(paths.size())));
    for (const int user : acknowledged) {
        require_range("a user in acknowledged", user, 0, double(d_users) - 1);
        offers.try_emplace(user, d_readers[user].transfer(), std::random_device()());
        d_sent[user] =
            d_readers[user].transfer().packets(); // The receiver may ask for any.
    }
}

void file_feeder::set_users(int users)
{
    require_range("users", users, 1, frame::max_users);
    for (auto user = int(d_readers.size()); user < users; user++) {
        d_readers.emplace_back(d_seed * frame::max_users + user, d_random_packets,
                               d_packet_size);
    }
    d_sent.resize(d_readers.size());
    d_users = users;
}

bool file_feeder::has_more(size_t user) const
{
    if (const auto found = offers.find(int(user)); found != offers.end()) {
        return !found->second.finished();
    }
    return d_repeat == 0 ||
           d_sent[user] < d_readers[user].transfer().packets() * d_repeat;
}

bool file_feeder::finished() const
{
    for (size_t user = 0; user < d_users; user++) {
        if (has_more(user)) {
            return false;
        }
    }
    return true;
}

void file_feeder::take(const std::vector<int32_t>& room,
                       double now,
                       std::vector<mac::user_packet>& packets)
{
    // Later, the link's users may be changing a moment before or after the source's.
    require(std::exchange(d_asked, true) || room.size() >= d_users, "the source has ",
            d_readers.size(), " users, but the link has only ", room.size());
    for (size_t user = 0; user < std::min(d_users, room.size()); user++) {
        file_reader& reader = d_readers[user];
        const auto offer = offers.find(int(user));
        for (int i = 0; i < room[user] && has_more(user); i++) {
            std::optional<bytes> packet =
                offer != offers.end()
                    ? offer->second.next(
                          now, [&](uint64_t index) { return reader.packet(index); })
                    : reader.packet(d_sent[user]++ % reader.transfer().packets());
            if (!packet) {
                break;
            }
            packets.push_back({ int(user), std::move(*packet) });
        }
    }
}

std::vector<uint64_t> file_feeder::packet_counts() const
{
    std::vector<uint64_t> counts;
    for (const file_reader& reader : d_readers) {
        counts.push_back(reader.transfer().packets());
    }
    return counts;
}

bool file_feeder::was_sent(const bytes& packet, int user)
{
    const auto piece = transfer::parse_file_packet(packet.data(), packet.size());
    return piece && user >= 0 && user < int(d_readers.size()) &&
           piece->transfer == d_readers[user].transfer() && piece->index < d_sent[user] &&
           d_readers[user].packet(piece->index) == packet;
}

} // namespace gr::stcdma::io
