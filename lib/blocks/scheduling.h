// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

// How blocks deal with the scheduler. The requests here spare copies and thread switches,
// and no result depends on them.
namespace gr::stcdma::blocks {

gr::io_signature::sptr complex_ports(int count);

//! Room for many bursts.
constexpr int buffer_items = 65536;

void enlarge_buffers(gr::block& block, int items = buffer_items);

//! The same for the outputs that feed a block. That doubles the speed behind a stock
//! source. It declares a false rate, which start() must set back to 1.
void enlarge_input_buffers(gr::block& block, int items = buffer_items);

/*!
 * Call it in start(). A thread that is woken then no longer displaces the block that woke
 * it, so each block gets through more at a time and the threads switch a quarter as
 * often.
 */
bool run_in_batches();

//! Whether one of a block's inputs has ended, with no more than this many items left.
bool input_exhausted(const gr::block& block, int left = 0);

//! What work() returns after an exception. One that left work() would end its thread
//! alone, and the flowgraph would hang.
int give_up(gr::logger& logger, const std::exception& error);

} // namespace gr::stcdma::blocks
