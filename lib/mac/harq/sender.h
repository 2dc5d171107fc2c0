// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/placement.h"
#include "mac/harq/transport_block.h"
#include "mac/packet_queue.h"
#include "mac/report/control_packet.h"
#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma::mac {

//! A user's codes have one modulation in a frame, so only the code can protect the
//! control packet more.
inline coding::transport_format control_mcs(const coding::transport_format& data)
{
    return { data.modulation, coding::code_id::ldpc_fifth };
}

/*!
 * Cuts a queue's packets into transport blocks, and keeps each block until it is
 * acknowledged or given up. Retransmissions are HARQ with incremental redundancy, in the
 * order of redundancy versions of 3GPP TS 38.214: RV 0, 2, 3, 1.
 */
class harq_sender final : public transmit_buffer
{
public:
    static constexpr int max_transmissions = 24;

    //! The first transmissions that have been judged, by frame and stream.
    struct block_errors {
        int failed = 0, blocks = 0;
    };
    using error_counts = std::map<std::pair<int64_t, int>, block_errors>;

    //! Adds its counters to `counters`.
    harq_sender(packet_queue& queue, counter_map& counters);

    int unsettled() const { return int(d_blocks.size()); }
    uint32_t oldest() const { return d_oldest; }
    //! Whether a block is due again, or a new one could be cut.
    bool has_blocks() const
    {
        return !due().empty() || (d_queue.size() > 0 && unsettled() < harq::window);
    }
    //! In bytes: the block without which the rest cannot be sent, and all of it.
    struct backlog {
        int first_block = 0;
        int64_t total = 0;
    };
    backlog waiting() const;
    //! Whether a block that has failed twice is due. It holds up all later blocks.
    bool is_stalled() const;
    //! The MCS that the next packet asks for. Retransmissions go first, with the link's
    //! MCS.
    std::optional<coding::transport_format> own_mcs() const;

    void start(uint32_t session) { d_session = session; }
    //! Drops all that was meant for a peer that has gone.
    void end_session();

    //! Fixes what the next frame may hold: the control packet, and perhaps blocks.
    void begin_frame(bytes control, bool with_blocks);
    int least_symbols(const coding::transport_format& mcs) const override;
    bool propose(const opening& space, std::vector<grant>& grants) const override;
    //! The bytes for one place of the planned frame. `frame` counts from 0, without
    //! wrapping.
    bytes take(const frame::packet_place& place, int64_t frame);

    //! `latest` is the frame that frames.latest stands for.
    error_counts acknowledge(const acknowledgement& blocks,
                             const frames_heard& frames,
                             int64_t latest);

private:
    struct block {
        bytes data;
        enum { due, in_flight, settled } state = due;
        int transmissions = 0;
        int parts_heard = 0; //!< Transmissions that the receiver should be combining.
        //! The latest transmission.
        int64_t frame = -1;
        int stream = 0;
        coding::transport_format mcs = {};
    };
    std::vector<int> due() const; //!< Positions in d_blocks.
    int number_of(int position) const
    {
        return int((d_oldest + position) % frame::number_period);
    }
    void cut(int size);
    void judge(block& one, bool arrived, bool heard, error_counts& counts);

    packet_queue& d_queue;
    counter_map& d_counters;
    uint32_t d_session = 0;
    // Bytes of the first packet and its length that are in blocks already.
    int d_taken = 0;
    std::deque<block> d_blocks;
    uint32_t d_oldest = harq::first_sequence;
    // For the next frame:
    bytes d_control;
    std::vector<int> d_due;
    int64_t d_new_bytes = 0;
};

} // namespace gr::stcdma::mac
