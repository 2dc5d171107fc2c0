// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/placement.h"
#include <deque>

namespace gr::stcdma::phy {

/*!
 * The HARQ soft buffers: the log-likelihood ratios of failed blocks, to combine with
 * their retransmissions. When the memory is full, the oldest block is forgotten, which
 * costs only the gain of combining.
 */
class soft_memory
{
public:
    using soft_buffer = coding::ldpc_code::soft_buffer;
    static constexpr size_t capacity = 256;

    //! Empty unless this transmission continues one that is kept. Redundancy version 0
    //! always starts afresh.
    const soft_buffer& earlier(const frame::packet_place& place) const;
    //! Keeps all that was received of a packet that failed, and forgets one that is
    //! valid.
    void update(const frame::packet_place& place, coding::decoded_word& word);
    size_t size() const { return d_kept.size(); }

private:
    struct record {
        frame::packet_place place;
        soft_buffer received;
    };
    std::deque<record>::const_iterator find(const frame::packet_place& place) const;

    std::deque<record> d_kept;
    soft_buffer d_none;
};

} // namespace gr::stcdma::phy
