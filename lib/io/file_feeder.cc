// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_feeder.h"

#include "frame/profile.h"

namespace gr::stcdma::io {

file_feeder::file_feeder(const std::vector<std::string>& paths,
                         int packet_size,
                         int users,
                         int repeat,
                         uint64_t random_packets,
                         uint64_t seed)
    : d_repeat(repeat)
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
    for (auto user = int(paths.size()); user < users; user++) {
        d_readers.emplace_back(seed * frame::max_users + user,
                               random_packets > 0 ? random_packets : longest,
                               packet_size);
    }
    d_sent.resize(d_readers.size());
}

bool file_feeder::has_more(size_t user) const
{
    return d_repeat == 0 ||
           d_sent[user] < d_readers[user].transfer().packets() * d_repeat;
}

bool file_feeder::finished() const
{
    for (size_t user = 0; user < d_readers.size(); user++) {
        if (has_more(user)) {
            return false;
        }
    }
    return true;
}

void file_feeder::take(const std::vector<int32_t>& room,
                       std::vector<mac::user_packet>& packets)
{
    require(room.size() >= d_readers.size(), "the source has ", d_readers.size(),
            " users, but the link has only ", room.size());
    for (size_t user = 0; user < d_readers.size(); user++) {
        file_reader& reader = d_readers[user];
        for (int i = 0; i < room[user] && has_more(user); i++) {
            packets.push_back({ int(user), reader.packet(d_sent[user]++ %
                                                         reader.transfer().packets()) });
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
    const auto piece = mac::parse_file_packet(packet.data(), packet.size());
    return piece && user >= 0 && user < int(d_readers.size()) &&
           piece->transfer == d_readers[user].transfer() && piece->index < d_sent[user] &&
           d_readers[user].packet(piece->index) == packet;
}

} // namespace gr::stcdma::io
