// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>

// How blocks deal with the scheduler.
namespace gr::stcdma {

gr::io_signature::sptr complex_ports(int count);

//! Room for many slots.
constexpr int buffer_items = 65536;

void enlarge_buffers(gr::block& block, int items = buffer_items);

//! The same for the outputs that feed a block. That doubles the speed behind a stock
//! source. It declares a false rate, which start() must set back to 1.
void enlarge_input_buffers(gr::block& block, int items = buffer_items);

//! A hierarchical block keeps its message connections, so self() there would make it
//! immortal.
inline gr::basic_block_sptr unowned(gr::basic_block* block)
{
    return { gr::basic_block_sptr(), block };
}

//! Seconds on a steady clock, from any origin.
double host_time();

//! Forgets a block's earlier failure, and keeps its buffers' size for the next start.
//! Unless it keeps deadlines, its thread is tuned for throughput over latency.
bool start_block(gr::block& block, bool keeps_deadlines = false);

//! Whether one of a block's inputs has ended, with no more than this many items left.
bool input_exhausted(const gr::block& block, int left = 0);

//! What work() returns from a catch clause. An exception that left work() would end its
//! thread alone, and the flowgraph would hang. This one is logged and kept.
int give_up(gr::block& block, gr::logger& logger);

//! Throws what was kept of the first block to give up, of those whose alias is listed.
STCDMA_API void rethrow_failure(const std::vector<std::string>& aliases);

} // namespace gr::stcdma
