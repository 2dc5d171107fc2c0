// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/draining_block.h"
#include <gnuradio/stcdma/packet_sink.h>

#include <condition_variable>
#include <deque>

namespace gr::stcdma {

namespace {
class packet_sink_impl final : public packet_sink, public draining_block
{
public:
    explicit packet_sink_impl(int depth)
        : gr::block("packet_sink", complex_ports(0), complex_ports(0)), d_depth(depth)
    {
        listen(keys().packets, [this](const pmt::pmt_t& message) { keep(message); });
    }

    //! Keeps a packet in its sender's thread. Waking another costs as much as decoding a
    //! small packet.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port == keys().packets) {
            keep(message);
        } else {
            draining_block::post(port, message);
        }
    }

    bool start() override { return resume() && set_stopped(false); }
    bool stop() override { return draining_block::stop() && set_stopped(true); }

    pmt::pmt_t pop(double timeout) override
    {
        require_range("timeout", timeout, 0, 1e6);
        std::unique_lock lock(d_mutex);
        d_changed.wait_for(lock, std::chrono::duration<double>(timeout),
                           [this] { return d_stopped || !d_queue.empty(); });
        if (d_queue.empty()) {
            return pmt::PMT_NIL;
        }
        pmt::pmt_t message = std::move(d_queue.front());
        d_queue.pop_front();
        return message;
    }

    uint64_t dropped() const override { return d_dropped; }

private:
    void keep(const pmt::pmt_t& message)
    {
        const std::scoped_lock lock(d_mutex);
        d_queue.push_back(message);
        if (int(d_queue.size()) > d_depth) {
            d_queue.pop_front();
            d_dropped++;
        }
        d_changed.notify_all();
    }

    bool set_stopped(bool stopped)
    {
        const std::scoped_lock lock(d_mutex);
        d_stopped = stopped;
        d_changed.notify_all();
        return true;
    }

    int d_depth;
    std::condition_variable d_changed;
    std::deque<pmt::pmt_t> d_queue;
    bool d_stopped = false;
    std::atomic<uint64_t> d_dropped{ 0 };
};
} // namespace

packet_sink::sptr packet_sink::make(int depth)
{
    require_range("depth", depth, 1, 1e7);
    return gnuradio::make_block_sptr<packet_sink_impl>(depth);
}

} // namespace gr::stcdma
