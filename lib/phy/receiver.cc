// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receiver.h"
#include <utility>

namespace gr::stcdma::phy {

using namespace frame;

receiver::receiver(const link_config& config,
                   const receiver_options& options,
                   const std::function<void()>& on_done)
    : d_config(config), d_synchronizer(config, options.suppression),
      d_chips(config.rx_antennas, d_synchronizer.max_slot_chips()),
      d_keeps_soundings(options.snapshots), d_budget(options.work_budget),
      d_own(config, options, &d_memory)
{
    require_range("threads", options.threads, 1, work_budget::lag);
    // A user's function may keep state from slot to slot, so it gets them in order.
    const bool own = waveforms::is_own_receiver(options.receiver);
    if (options.threads > 1 && own && options.warn) {
        options.warn("threads has no effect with receiver " + options.receiver +
                     ", which gets its slots one after the other");
    }
    if (options.threads > 1 && !own) {
        d_workers.emplace(config, options, on_done);
    }
}

receiver::event receiver::finish(const frame_decoder& decoded)
{
    d_decoded = &decoded;
    d_budget.settle(decoded.work());
    return event::decoded;
}

receiver::event receiver::step(bool drain)
{
    const int pending = d_workers ? d_workers->pending() : 0;
    const int most_pending = d_route == route::here ? 0 : work_budget::lag - 1;
    if (d_workers &&
        ((d_frame_complete && pending > most_pending) || d_workers->oldest_is_done())) {
        return finish(d_workers->take());
    }
    if (std::exchange(d_frame_complete, false)) {
        const int64_t allowance = d_budget.allow(d_synchronizer.header());
        if (!d_workers || d_route == route::here) {
            d_own.decode(allowance);
            return finish(d_own.decoder());
        }
        d_workers->submit(allowance);
    }
    using found = sync::synchronizer::event;
    const found happened = d_synchronizer.step(d_chips.rows());
    if (happened == found::slot) {
        take_slot();
        return event::slot;
    }
    if (happened == found::dropped) {
        return event::dropped;
    }
    return drain && d_workers && d_workers->pending() > 0 ? finish(d_workers->take())
                                                          : event::needs_samples;
}

receiver::route receiver::begin_frame(const frame_header& header)
{
    // Every waiting frame holds all its chips, and a HARQ block needs its earlier
    // transmissions decoded.
    constexpr int longest_shared_frame = 200000;
    const bool numbered =
        std::any_of(header.entries.begin(), header.entries.end(),
                    [](const header_entry& entry) { return entry.first_number >= 0; });
    if (d_workers && !numbered && header.chips() <= longest_shared_frame) {
        return d_workers->begin(header) ? route::workers : route::nowhere;
    }
    return d_own.begin(header) ? route::here : route::nowhere;
}

void receiver::take_slot()
{
    const frame_header& header = d_synchronizer.header();
    const sync::frame_tracker& tracker = d_synchronizer.tracker();
    if (d_synchronizer.slot_index() == 0) {
        d_route = begin_frame(header);
    }
    d_slot_symbols = nullptr;
    if (d_route == route::here) {
        const bool sounded = d_keeps_soundings || d_own.runs_own_receiver();
        if (sounded) {
            d_synchronizer.read_soundings(d_soundings);
        }
        d_slot_symbols =
            d_own.add_slot(d_chips.rows(), tracker.mean_channel(),
                           tracker.phase_diffusion(), sounded ? &d_soundings : nullptr);
    } else if (d_workers && d_route == route::workers) {
        d_workers->add_slot(d_chips, tracker.mean_channel(), tracker.phase_diffusion());
    }
    d_frame_complete = decodes_frame() && d_synchronizer.slot_index() == header.slots - 1;
}

} // namespace gr::stcdma::phy
