// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/arq_block.h"
#include "mac/link_control.h"
#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma::mac {

//! Cuts packets into blocks, and keeps each block until it is acknowledged or given up.
class arq_sender
{
public:
    static constexpr int max_tries = 24;

    //! Where and how a block was last sent.
    struct transmission {
        int64_t frame = -1; //!< Counted from 0, without wrapping.
        int stream = 0;
        coding::transport_format format;
    };
    struct block {
        uint32_t sequence;
        bytes data;
        enum { due, in_flight, settled } state = due;
        int tries = 0;
        int parts_heard = 0; //!< Transmissions that the receiver should be combining.
        transmission last = {};
    };
    //! What became of a block's first transmission, in a frame that was heard.
    struct outcome {
        transmission sent;
        bool failed;
    };

    //! Adds its counters to these.
    explicit arq_sender(counter_map& counters);

    void push(const bytes& packet);
    int waiting_packets() const { return int(d_queue.size()); }
    //! Bytes that are in no block yet.
    int64_t waiting_bytes() const { return d_waiting_bytes; }
    int unsettled() const { return int(d_blocks.size()); }
    uint32_t oldest() const { return d_oldest; }
    int window_room() const { return arq::window - unsettled(); }

    void start(uint32_t session) { d_session = session; }
    //! Drops all that was meant for a peer that has gone.
    void end_session();

    //! The blocks to send again, the oldest first. They last until the next
    //! acknowledge().
    std::vector<block*> due();
    //! A new block of up to this many bytes. Something must wait, and the window have
    //! room.
    block& cut(int size);
    //! The redundancy version with which a block is to be sent in this format.
    static int redundancy_version(const block& next,
                                  const coding::transport_format& format);
    void sent(block& next, const transmission& how);

    //! `latest` is the frame that frames.latest stands for.
    std::vector<outcome> acknowledge(const acknowledgement& blocks,
                                     const frames_heard& frames,
                                     int64_t latest);

private:
    void judge(block& one, bool arrived, bool heard, std::vector<outcome>& outcomes);

    counter_map& d_counters;
    uint32_t d_session = 0;
    std::deque<bytes> d_queue; // Each packet after its length.
    size_t d_taken = 0;        // Of the first, in bytes.
    int64_t d_waiting_bytes = 0;
    std::deque<block> d_blocks;
    uint32_t d_oldest = arq::first_sequence;
};

} // namespace gr::stcdma::mac
