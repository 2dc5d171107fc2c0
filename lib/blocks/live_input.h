// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <mutex>

namespace gr::stcdma {

//! Whether a block's samples come from a radio that does not wait for it.
enum class real_time { automatic, yes, no };
//! Throws unless the name is auto, yes or no.
real_time real_time_named(const std::string& name);

//! The buffer between a live radio and a block.
class live_input
{
public:
    live_input(real_time mode, double sample_rate);

    //! The items that the buffer should hold.
    int wanted_items() const { return d_wanted_items; }
    //! Call it from the block's start().
    void attach(gr::block& block, gr::logger& logger);
    //! The most items that one call of work() should read. The radio can refill only
    //! what has been consumed.
    int most_items() const { return d_most_items; }
    //! The share of the buffer that is full, or 0 unless a live radio fills it. Any
    //! thread may call it.
    double backlog() const;

private:
    real_time d_mode;
    int d_wanted_items;
    int d_most_items = INT_MAX;
    mutable std::mutex d_mutex;
    std::weak_ptr<gr::buffer_reader> d_reader;
};

} // namespace gr::stcdma
