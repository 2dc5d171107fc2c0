// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "measure/slot_collector.h"
#include <gnuradio/block.h>

namespace gr::stcdma {

//! A receiver that hands its slots to another thread, and waits while they are not taken.
class STCDMA_API slot_sink : virtual public gr::block
{
public:
    struct frame_slots {
        std::vector<measure::labelled_slot> slots;
        pmt::pmt_t measured;
    };

    static std::shared_ptr<slot_sink> make(const link_config& config,
                                           const std::string& receiver,
                                           int passes,
                                           bool suppression);

    //! The next frame. Empty if none comes within `timeout` seconds.
    virtual std::optional<frame_slots> pop(double timeout) = 0;
    //! Whether the block has stopped, and every frame was taken.
    virtual bool exhausted() const = 0;
};

} // namespace gr::stcdma
