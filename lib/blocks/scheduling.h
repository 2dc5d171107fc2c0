// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

// How blocks deal with the scheduler. The requests here spare copies and thread switches,
// and no result depends on them.
namespace gr::stcdma::blocks {

gr::io_signature::sptr complex_ports(int count);

//! Asks for room for many bursts on each output.
void enlarge_buffers(gr::block& block);

//! The same for the outputs that feed a block. It is for one that has outputs itself, and
//! that places its own tags.
void enlarge_input_buffers(gr::block& block);

//! Call it in start(). The block then runs only when a whole slot is likely to fit.
void wait_for_room(gr::block& block);

/*!
 * Call it in start(). A thread that is woken then no longer displaces the block that woke
 * it, so each block gets through more at a time and the threads switch a quarter as
 * often.
 */
bool run_in_batches();

//! Whether a block's first input has ended and been read to its end.
bool input_exhausted(const gr::block& block);

} // namespace gr::stcdma::blocks
