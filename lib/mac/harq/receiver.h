// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/harq/transport_block.h"
#include "mac/report/control_packet.h"

namespace gr::stcdma::mac {

//! Reorders the transport blocks of one session, and reassembles the packets.
class harq_receiver
{
public:
    explicit harq_receiver(uint32_t session = 0) : d_session(session) {}

    //! Appends the packets that this block completes. It ignores a block of another
    //! session, one that it has had, and anything that is no block.
    void add(const bytes& block, std::vector<bytes>& packets);
    //! Stops waiting for blocks before this one. The packets that they were part of are
    //! lost.
    void skip_to(uint32_t oldest, std::vector<bytes>& packets);
    acknowledgement acknowledge() const;
    int held() const { return int(d_blocks.size()); }

private:
    void advance(std::vector<bytes>& packets);
    void unpack(const bytes& block, std::vector<bytes>& packets);

    uint32_t d_session;
    uint32_t d_next = harq::first_sequence;
    std::deque<bytes> d_blocks; // From d_next on. A missing block is empty.
    bytes d_stream;             // Starts at a packet's length.
    bool d_in_step = true;      // False from a gap until the next packet starts.
};

} // namespace gr::stcdma::mac
