// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/slot_sink.h"
#include "blocks/receiver_block.h"

namespace gr::stcdma {

namespace {
class slot_sink_impl final : public slot_sink, public receiver_block
{
public:
    slot_sink_impl(const link_config& config, const phy::receiver_options& options)
        : gr::block("slots", complex_ports(config.rx_antennas), complex_ports(0)),
          receiver_block(config, options), d_collector(config.cell)
    {
    }

    bool stop() override
    {
        const gr::thread::scoped_lock lock(d_mutex);
        d_stopped = true;
        d_changed.notify_all();
        return receiver_block::stop();
    }

    std::optional<frame_slots> pop(double timeout) override
    {
        gr::thread::scoped_lock lock(d_mutex);
        d_changed.timed_wait(lock,
                             boost::posix_time::microseconds(int64_t(1e6 * timeout)),
                             [this] { return d_stopped || d_ready; });
        d_changed.notify_all();
        return std::exchange(d_ready, std::nullopt);
    }

    bool exhausted() const override
    {
        const gr::thread::scoped_lock lock(d_mutex);
        return d_stopped && !d_ready;
    }

private:
    void observe(phy::receiver& kernel, phy::receiver::event happened) override
    {
        if (happened == phy::receiver::event::slot && kernel.decodes_frame()) {
            d_collector.add_slot(kernel);
        } else if (happened == phy::receiver::event::decoded) {
            frame_slots frame{ d_collector.finish_frame(kernel.decoder()),
                               measurements() };
            gr::thread::scoped_lock lock(d_mutex);
            // The flowgraph's stop() interrupts this wait.
            d_changed.wait(lock, [this] { return !d_ready; });
            d_ready = std::move(frame);
            d_changed.notify_all();
        }
    }

    measure::slot_collector d_collector;
    mutable gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_changed;
    std::optional<frame_slots> d_ready;
    bool d_stopped = false;
};
} // namespace

std::shared_ptr<slot_sink> slot_sink::make(const link_config& config,
                                           const std::string& receiver,
                                           int passes,
                                           bool suppression)
{
    frame::require_link(config, "slots()");
    phy::receiver_options options{ -1, receiver, passes, true, suppression };
    options.work_budget = 0;
    options.snapshots = true;
    return gnuradio::make_block_sptr<slot_sink_impl>(config, options);
}

} // namespace gr::stcdma
