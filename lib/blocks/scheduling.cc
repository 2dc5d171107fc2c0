// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/scheduling.h"

#include "dsp/types.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <sched.h>

namespace gr::stcdma::blocks {

gr::io_signature::sptr complex_ports(int count)
{
    return gr::io_signature::make(count, count, count > 0 ? sizeof(cf) : 0);
}

void enlarge_buffers(gr::block& block, int items)
{
    for (int port = 0; port < block.output_signature()->max_streams(); port++) {
        block.set_min_output_buffer(port, items);
    }
}

void enlarge_input_buffers(gr::block& block, int items)
{
    // The buffer before a block holds twice what the block needs for one output item.
    block.set_relative_rate(1, std::max(items / 2, 1));
}

bool run_in_batches()
{
#ifdef SCHED_BATCH
    // A policy that the user chose, such as real time, stays.
    const sched_param priority{};
    if (sched_getscheduler(0) == SCHED_OTHER) {
        sched_setscheduler(0, SCHED_BATCH, &priority);
    }
#endif
    return true;
}

bool input_exhausted(const gr::block& block, int left)
{
    for (int port = 0; port < block.detail()->ninputs(); port++) {
        const gr::buffer_reader_sptr reader = block.detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && reader->items_available() <= left) {
            return true;
        }
    }
    return false;
}

int give_up(gr::logger& logger, const std::exception& error)
{
    logger.crit("{}", error.what());
    return gr::block::WORK_DONE;
}

} // namespace gr::stcdma::blocks
