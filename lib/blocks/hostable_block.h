// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::stcdma::blocks {

//! A block whose messages can bypass the scheduler, so that it can run in the thread of
//! another.
class hostable_block : virtual public gr::block
{
public:
    //! The messages of this output leave through the one of the same name on `host`,
    //! which must outlive this block's work.
    void route_out(const pmt::pmt_t& port, gr::block& host)
    {
        if (!host.has_msg_port(port)) {
            host.message_port_register_out(port);
        }
        d_routes.push_back({ port, &host, nullptr, nullptr });
    }

    //! They are handled at once by an input of `receiver`, which is in no flowgraph.
    void route(const pmt::pmt_t& port,
               std::shared_ptr<hostable_block> receiver,
               const pmt::pmt_t& input)
    {
        d_routes.push_back({ port, nullptr, std::move(receiver), input });
    }

protected:
    //! Once a block has a route, its messages go by routes alone.
    void publish(const pmt::pmt_t& port, const pmt::pmt_t& message)
    {
        if (d_routes.empty()) {
            message_port_pub(port, message);
        }
        for (const message_route& way : d_routes) {
            if (way.port == port && way.receiver) {
                way.receiver->dispatch_msg(way.input, message);
            } else if (way.port == port) {
                way.host->message_port_pub(port, message);
            }
        }
    }

    bool subscribed(const pmt::pmt_t& port)
    {
        const auto heard = [&](gr::block* block) {
            return !pmt::is_null(block->message_subscribers(port));
        };
        return d_routes.empty()
                   ? heard(this)
                   : std::any_of(
                         d_routes.begin(), d_routes.end(), [&](const message_route& way) {
                             return way.port == port && (way.receiver || heard(way.host));
                         });
    }

private:
    struct message_route {
        pmt::pmt_t port;
        gr::block* host;
        std::shared_ptr<hostable_block> receiver;
        pmt::pmt_t input;
    };
    std::vector<message_route> d_routes;
};

template <class Block>
std::shared_ptr<hostable_block> hostable(const std::shared_ptr<Block>& block)
{
    return std::dynamic_pointer_cast<hostable_block>(block);
}

} // namespace gr::stcdma::blocks
