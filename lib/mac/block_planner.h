// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/rate_adapter.h"
#include "phy/transmitter.h"

namespace gr::stcdma::mac {

//! Fills one frame of a two-way link: the control packet, the blocks that are due again,
//! and then new blocks, cut so that they fill the frame.
class block_planner
{
public:
    //! The frame has this `count` among its sender's, and is for this user.
    block_planner(const frame_mode& mode, int64_t count, int user, bytes control);

    //! The slots that all that waits would take. `sender` is null for a frame without
    //! blocks.
    int slots_needed(arq_sender* sender) const;
    //! The frame has up to `most_slots`, or more if its first block needs them.
    phy::outgoing_frame plan(arq_sender* sender, int most_slots);

private:
    coding::transport_format control_format() const;
    int block_size(const coding::transport_format& format, int room) const;
    void fill_stream(arq_sender& sender, int stream, int room);
    void add(arq_sender& sender,
             arq_sender::block& block,
             int stream,
             const coding::transport_format& format);

    const frame_mode& d_mode;
    int64_t d_count;
    int d_user;
    phy::outgoing_frame d_frame;
};

} // namespace gr::stcdma::mac
