// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/message_block.h"

#include <atomic>

namespace gr::stcdma {

/*!
 * A message block that loses nothing when its flowgraph is stopped.
 *
 * GNU Radio stops the threads in any order, with messages still queued, though the sender
 * has counted or acknowledged them. Once this block's thread has ended, each message is
 * therefore handled on its sender's.
 */
class draining_block : public message_block
{
public:
    bool start() override { return resume() && message_block::start(); }

    bool stop() override
    {
        d_thread_ended = true;
        drain();
        return true;
    }

    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        _post(port, message);
        if (d_thread_ended) {
            drain();
        }
    }

protected:
    using message_block::message_block;

    //! start() without start_block(), for a block whose thread must wake at once.
    bool resume()
    {
        const std::scoped_lock lock(d_draining);
        d_thread_ended = false;
        return true;
    }

private:
    void drain()
    try {
        const std::scoped_lock lock(d_draining);
        if (d_thread_ended) { // Unless the flowgraph has started again meanwhile.
            handle_queued();
        }
    } catch (const std::exception& error) {
        d_logger->error("{}",
                        printable(error.what())); // stop() is called from a destructor.
    }

    std::recursive_mutex d_draining; // A block's output may lead back to its input.
    std::atomic<bool> d_thread_ended{ false };
};

} // namespace gr::stcdma
