// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/scheduling.h"
#include "blocks/messages.h"

#include "dsp/types.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <chrono>
#include <sched.h>

namespace gr::stcdma {

namespace {
struct failure {
    std::weak_ptr<gr::basic_block> block;
    std::exception_ptr error;
};

std::mutex shared_mutex;
std::vector<failure> failures;
} // namespace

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

double host_time()
{
    return std::chrono::duration<double>(
               std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

bool start_block(gr::block& block, bool keeps_deadlines)
{
    // GNU Radio has noted each buffer's size as its maximum. At the next start it would
    // then ignore the minimum.
    for (int port = 0; port < block.detail()->noutputs(); port++) {
        if (const long least = block.min_output_buffer(port);
            least > 0 && block.max_output_buffer(port) >= least) {
            block.set_max_output_buffer(port, -1);
        }
    }
    const std::scoped_lock lock(shared_mutex);
    const auto stale = [&](const failure& old) {
        return old.block.expired() || old.block.lock().get() == &block;
    };
    failures.erase(std::remove_if(failures.begin(), failures.end(), stale),
                   failures.end());
#ifdef SCHED_BATCH
    // A thread that is woken then no longer displaces the block that woke it, so the
    // threads switch a quarter as often. A policy that the user chose, such as real time,
    // stays.
    const sched_param priority{};
    if (!keeps_deadlines && sched_getscheduler(0) == SCHED_OTHER) {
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

int give_up(gr::block& block, gr::logger& logger)
{
    const std::scoped_lock lock(shared_mutex);
    try {
        throw;
    } catch (const std::exception& error) {
        logger.crit("{}", printable(error.what()));
        const std::string message = block.name() + ": " + error.what();
        failures.push_back(
            { block.shared_from_this(),
              dynamic_cast<const std::invalid_argument*>(&error) != nullptr
                  ? std::make_exception_ptr(std::invalid_argument(message))
                  : std::make_exception_ptr(std::runtime_error(message)) });
    }
    return gr::block::WORK_DONE;
}

void rethrow_failure(const std::vector<std::string>& aliases)
{
    const std::scoped_lock lock(shared_mutex);
    for (const failure& one : failures) {
        const auto block = one.block.lock();
        if (block && std::count(aliases.begin(), aliases.end(), block->alias()) > 0) {
            std::rethrow_exception(one.error);
        }
    }
}

} // namespace gr::stcdma
