// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/scheduler/packer.h"

namespace gr::stcdma::mac {

//! A terminal that wants to be in the next frame.
struct scheduling_request {
    int user;
    const transmit_buffer* buffer;
    int packets; //!< The length of its queue.
    int codes;   //!< The codes that the configuration gives it, or 0 to leave that open.
    bool exclusive; //!< It adapts its own waveform and profile, so it needs the whole
                    //!< frame.
};

//! A user's share of one frame.
struct allocation {
    int user;
    const transmit_buffer* buffer;
    int first_code, codes; //!< The planner cuts off the codes that a frame does not have.
};

//! Decides who is served in the next frame, and on which codes.
class scheduling_policy
{
public:
    virtual ~scheduling_policy() = default;
    //! The requests come in the order of their users, and allocations must keep that
    //! order.
    virtual std::vector<allocation>
    allocate(const std::vector<scheduling_request>& requests, int data_codes) = 0;
};

//! Splits the codes evenly. An exclusive terminal and the other users take turns.
class even_split final : public scheduling_policy
{
public:
    std::vector<allocation> allocate(const std::vector<scheduling_request>& requests,
                                     int data_codes) override;

private:
    bool d_exclusive_was_last = false;
};

} // namespace gr::stcdma::mac
