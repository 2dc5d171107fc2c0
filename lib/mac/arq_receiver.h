// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/arq_block.h"
#include "mac/link_control.h"

namespace gr::stcdma::mac {

//! Puts the blocks of one session in order, and takes the packets out of them.
class arq_receiver
{
public:
    explicit arq_receiver(uint32_t session = 0) : d_session(session) {}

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
    uint32_t d_next = arq::first_sequence;
    std::deque<bytes> d_blocks; // From d_next on. A missing one is empty.
    bytes d_stream;             // From the start of a packet.
    bool d_in_step = true;      // False from a gap until the next packet starts.
};

} // namespace gr::stcdma::mac
