// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"
#include "blocks/scheduling.h"

#include <mutex>
#include <set>

namespace gr::stcdma {

/*!
 * A block with message ports alone, which handles all that was sent to it before it
 * finishes.
 *
 * GNU Radio ends such a block when any one sender ends, even with messages still queued.
 */
class message_block : virtual public gr::block
{
public:
    bool start() override { return start_block(*this); }

protected:
    //! The block finishes once the senders of this many connections have.
    explicit message_block(int connections = 1) : d_open(connections)
    {
        set_msg_handler(keys().system, [this](const pmt::pmt_t& message) {
            handle_queued();
            if (--d_open <= 0) {
                system_handler(message);
            }
        });
    }

    void listen(const pmt::pmt_t& port,
                const std::function<void(const pmt::pmt_t&)>& handler)
    {
        message_port_register_in(port);
        set_msg_handler(port, handler);
        d_handlers.emplace_back(port, handler);
    }

    void handle_queued()
    {
        for (const auto& [port, handler] : d_handlers) {
            while (const pmt::pmt_t queued = delete_head_nowait(port)) {
                handler(queued);
            }
        }
    }

    //! Returns `fits`. The first message that does not is logged.
    bool expect(bool fits, const pmt::pmt_t& message, const char* expected)
    {
        if (!fits && d_refused.insert(expected).second) {
            d_logger->warn("refused {} in place of {}", type_of(message), expected);
        }
        return fits;
    }

    //! Logs why the block's work has stopped, and keeps that for failure(). Needs the
    //! mutex.
    void fail(const std::string& reason)
    {
        d_logger->error("{}", printable(d_error = reason));
    }
    std::string failure() const
    {
        const std::scoped_lock lock(d_mutex);
        return d_error;
    }

    mutable std::mutex d_mutex;
    std::string d_error;

private:
    std::set<const char*> d_refused;
    int d_open;
    std::vector<std::pair<pmt::pmt_t, std::function<void(const pmt::pmt_t&)>>> d_handlers;
};

} // namespace gr::stcdma
