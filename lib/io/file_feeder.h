// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/file_io.h"
#include "mac/source_roster.h"
#include "transfer/acknowledged.h"

namespace gr::stcdma::io {

//! Hands out the packets of one transfer per user, in order and as often as asked.
class file_feeder
{
public:
    //! The arguments are those of file_packet_source. Throws, naming a file that cannot
    //! be read.
    file_feeder(const std::vector<std::string>& paths,
                int packet_size,
                int users,
                int repeat,
                uint64_t random_packets,
                uint64_t seed,
                const std::vector<int>& acknowledged);

    //! Appends up to room[user] packets of each user. Throws if a file can no longer be
    //! read. `now` is in seconds.
    void take(const std::vector<int32_t>& room,
              double now,
              std::vector<mac::user_packet>& packets);
    bool finished() const;
    //! As for file_reader.
    void protect(bool protecting)
    {
        for (file_reader& reader : d_readers) {
            reader.protect(protecting);
        }
    }

    void set_users(int users);

    std::vector<uint64_t> packet_counts() const;
    bool was_sent(const bytes& packet, int user);

    //! The acknowledged transfers, by user.
    std::map<int, transfer::file_offer> offers;

private:
    bool has_more(size_t user) const;

    std::vector<file_reader> d_readers;
    std::vector<uint64_t> d_sent;
    int d_repeat;
    int d_packet_size;
    uint64_t d_random_packets, d_seed;
    size_t d_users = 0; // The users that are served now.
    bool d_asked = false;
};

} // namespace gr::stcdma::io
