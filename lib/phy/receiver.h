// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_workers.h"
#include "sync/synchronizer.h"

namespace gr::stcdma::phy {

//! From the samples of all antennas to checked packets: it synchronises, equalizes and
//! decodes, and after a failed CRC iterates between equalizer and decoder.
class receiver
{
public:
    enum class event {
        needs_samples,
        dropped, //!< A frame was detected and then given up.
        slot,    //!< synchronizer() describes a new slot.
        decoded  //!< packets() holds the packets of the oldest frame that had ended.
    };

    //! Throws, naming the setting that it cannot take. With worker threads, `on_done` is
    //! called from one of them when step() has a frame to give.
    receiver(
        const link_config& config,
        const receiver_options& options,
        const std::function<void()>& on_done = [] {});

    //! Takes as many of each antenna's `count` samples as the next step can use. Null
    //! `samples` stands for silence.
    int push(const cf* const* samples, int count)
    {
        return d_synchronizer.push(samples, count);
    }

    //! With `drain`, it waits for its workers before it says that it needs samples.
    event step(bool drain = false);
    //! Works through all these samples, and calls `visit` with each event on the way.
    template <class Visitor>
    void take_all(const cf* const* samples, int count, Visitor visit)
    {
        for (int done = 0; done < count;) {
            const cf* rest[max_rx_antennas] = {};
            std::transform(samples, samples + d_config.rx_antennas, rest,
                           [=](const cf* row) { return row + done; });
            done += push(rest, count - done);
            for (event happened = step(); happened != event::needs_samples;
                 happened = step()) {
                visit(happened);
            }
        }
    }

    const link_config& config() const { return d_config; }
    const sync::synchronizer& synchronizer() const { return d_synchronizer; }
    //! Whether the latest slot's frame is to be decoded.
    bool decodes_frame() const { return d_route != route::nowhere; }
    //! The latest slot's symbols. Null unless the caller's own thread has equalized it.
    const cf* slot_symbols() const { return d_slot_symbols; }
    //! As for frame_receiver, where slot_symbols() is not null.
    const cf* iterate_alone() { return d_own.iterate_alone(); }
    std::shared_ptr<slot_snapshot> snapshot() { return d_own.snapshot(d_chips.rows()); }
    //! The packets of the frame that has just been decoded. They last until the next
    //! step.
    const std::vector<decoded_packet>& packets() const { return decoder().packets(); }
    const frame_decoder& decoder() const { return *d_decoded; }

private:
    enum class route { nowhere, here, workers };
    void take_slot();
    route begin_frame(const frame::frame_header& header);
    event finish(const frame_decoder& decoded);

    link_config d_config;
    sync::synchronizer d_synchronizer;
    planes d_chips;
    bool d_keeps_soundings;
    waveforms::raw_soundings d_soundings;
    soft_memory d_memory;
    work_budget d_budget;
    frame_receiver d_own;
    std::optional<frame_workers> d_workers;
    route d_route = route::nowhere;
    const cf* d_slot_symbols = nullptr;
    const frame_decoder* d_decoded = nullptr;
    bool d_frame_complete = false;
};

} // namespace gr::stcdma::phy
