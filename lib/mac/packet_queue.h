// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_format.h"

#include <deque>
#include <optional>

namespace gr::stcdma::mac {

//! The packets that wait to be sent, in order, for each user.
class packet_queue
{
public:
    explicit packet_queue(int users) : d_users(users) {}

    void push(int user, bytes packet, std::optional<coding::transport_format> format = {})
    {
        d_users[user].formats.push_back(format);
        d_users[user].bytes += int64_t(packet.size());
        d_users[user].packets.push_back(std::move(packet));
        d_waiting++;
    }

    bytes pop(int user)
    {
        bytes packet = std::move(d_users[user].packets.front());
        d_users[user].packets.pop_front();
        d_users[user].formats.pop_front();
        d_users[user].bytes -= int64_t(packet.size());
        d_waiting--;
        return packet;
    }

    int users() const { return int(d_users.size()); }
    int waiting() const { return d_waiting; }
    int waiting(int user) const { return int(d_users[user].packets.size()); }
    int64_t waiting_bytes(int user) const { return d_users[user].bytes; }
    //! Of the packet with this many before it.
    int length(int user, int position) const
    {
        return int(d_users[user].packets[position].size());
    }

    //! The packet's own, or else the link's.
    coding::transport_format
    format(int user, int position, const coding::transport_format& usual) const
    {
        return d_users[user].formats[position].value_or(usual);
    }

private:
    struct user_queue {
        std::deque<stcdma::bytes> packets;
        std::deque<std::optional<coding::transport_format>> formats;
        int64_t bytes = 0;
    };

    std::vector<user_queue> d_users;
    int d_waiting = 0;
};

} // namespace gr::stcdma::mac
