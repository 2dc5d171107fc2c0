// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_input.h"

#include "blocks/scheduling.h"
#include "blocks/usrp_behind.h"
#include "dsp/types.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::stcdma {

namespace {
constexpr double buffer_seconds = 0.03;
constexpr double longest_buffer = 1 << 20;
} // namespace

real_time real_time_named(const std::string& name)
{
    return real_time(choose("real_time", name, { "auto", "yes", "no" }));
}

live_input::live_input(real_time mode, double sample_rate)
    : d_mode(mode),
      d_wanted_items(mode == real_time::no
                         ? buffer_items
                         : int(std::clamp<double>(buffer_seconds * sample_rate,
                                                  buffer_items,
                                                  longest_buffer)))
{
}

void live_input::attach(gr::block& block, gr::logger& logger)
{
    const bool live = d_mode == real_time::yes ||
                      (d_mode == real_time::automatic && is_fed_by_live_usrp(block));
    const gr::buffer_reader_sptr reader = block.detail()->input(0);
    const auto items = int(reader->buffer()->bufsize());
    if (live && items < d_wanted_items / 2) {
        // lock() and unlock() keep the buffers of the blocks that were running.
        logger.warn("the input buffer holds only {} samples, so packets may be shed "
                    "needlessly: call set_min_output_buffer({}) on the block before this "
                    "one, before the flowgraph starts",
                    items, d_wanted_items);
    }
    d_most_items = live ? items / 8 : INT_MAX;
    const std::scoped_lock lock(d_mutex);
    d_reader = live ? reader : nullptr;
}

double live_input::backlog() const
{
    const std::scoped_lock lock(d_mutex);
    const gr::buffer_reader_sptr reader = d_reader.lock();
    if (!reader) {
        return 0;
    }
    const gr::thread::scoped_lock buffer_lock(*reader->mutex());
    return reader->done()
               ? 0
               : reader->items_available() / double(reader->buffer()->bufsize());
}

} // namespace gr::stcdma
