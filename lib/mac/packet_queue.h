// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/scheduler/packer.h"

#include <deque>

namespace gr::stcdma::mac {

//! One user's packets that wait to be sent, in order. Without HARQ, each is one grant.
class packet_queue final : public transmit_buffer
{
public:
    struct packet {
        bytes data;
        std::optional<coding::transport_format> mcs = {}; //!< Empty for the link's MCS.
    };

    void push(packet next)
    {
        d_bytes += int64_t(next.data.size());
        d_packets.push_back(std::move(next));
    }
    bytes pop()
    {
        bytes data = std::move(d_packets.front().data);
        d_packets.pop_front();
        d_bytes -= int64_t(data.size());
        return data;
    }
    const std::deque<packet>& packets() const { return d_packets; }
    int size() const { return int(d_packets.size()); }
    int64_t total_bytes() const { return d_bytes; }

    int least_symbols(const coding::transport_format& mcs) const override
    {
        return d_packets[0].mcs.value_or(mcs).symbols(int(d_packets[0].data.size()));
    }
    bool propose(const opening& space, std::vector<grant>& grants) const override
    {
        size_t next = space.earlier.size();
        int room = space.room;
        for (int beyond = 0; next < d_packets.size() && beyond < long_run; next++) {
            grant& one = grants.emplace_back(space.like);
            one.mcs = d_packets[next].mcs.value_or(space.like.mcs);
            one.bytes = int(d_packets[next].data.size());
            one.symbols = one.mcs.symbols(one.bytes);
            beyond += (room -= one.symbols) < 0 ? 1 : 0;
        }
        return next == d_packets.size();
    }

private:
    std::deque<packet> d_packets;
    int64_t d_bytes = 0;
};

} // namespace gr::stcdma::mac
