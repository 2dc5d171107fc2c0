// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

namespace gr::stcdma {

//! Lets a block write whole pieces, however little room the scheduler gives it. A piece
//! that might not fit waits here for later calls.
class staged_output
{
public:
    explicit staged_output(int ports) : d_staged(ports, 0) {}

    //! Starts a call of general_work(), with as much as fits of the piece that waits.
    void begin(const gr_vector_void_star& out, int room)
    {
        std::transform(out.begin(), out.end(), d_next,
                       [](void* port) { return static_cast<cf*>(port); });
        d_room = room;
        d_produced = 0;
        drain();
    }

    //! Where to write a piece of up to this many items. Nothing may be waiting.
    cf* const* reserve(int items)
    {
        d_direct = items <= d_room;
        if (!d_direct && items > d_staged.length()) {
            d_staged = planes(d_staged.count(), items);
        }
        return d_direct ? d_next : d_staged.rows();
    }

    //! Moves tags, counted from the start of the piece, to output 0. Call it before
    //! commit().
    void place_tags(gr::block& block, std::vector<gr::tag_t>& tags) const
    {
        for (gr::tag_t& tag : tags) {
            tag.offset += block.nitems_written(0) + d_produced;
            block.detail()->add_item_tag(0, tag);
        }
        tags.clear();
    }

    void commit(int items)
    {
        if (d_direct) {
            advance(items);
        } else {
            d_drained = 0;
            d_waiting = items;
            drain();
        }
    }

    bool waiting() const { return d_waiting > 0; }
    int room() const { return d_room; } //!< Zero while a piece waits.
    int produced() const { return d_produced; }

private:
    void drain()
    {
        const int count = std::min(d_room, d_waiting);
        for (int port = 0; port < d_staged.count(); port++) {
            std::copy_n(d_staged[port] + d_drained, count, d_next[port]);
        }
        d_drained += count;
        d_waiting -= count;
        advance(count);
    }

    void advance(int items)
    {
        for (int port = 0; port < d_staged.count(); port++) {
            d_next[port] += items;
        }
        d_room -= items;
        d_produced += items;
    }

    planes d_staged;
    cf* d_next[max_tx_antennas] = {};
    bool d_direct = false;
    int d_room = 0;
    int d_produced = 0;
    int d_drained = 0;
    int d_waiting = 0;
};

} // namespace gr::stcdma
