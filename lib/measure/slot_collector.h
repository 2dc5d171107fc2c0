// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_encoder.h"
#include "phy/receiver.h"

namespace gr::stcdma::measure {

struct labelled_slot {
    std::shared_ptr<received_slot> slot;
    complex_values symbols; //!< From the equalizer's first pass.
    complex_values sent;    //!< Empty unless every packet in the slot is known.
};

/*!
 * Collects the slots of a frame, and labels them with the symbols that were sent. A
 * packet is known if it passed its CRC, or if it is plainly that of a sweep.
 */
class slot_collector
{
public:
    explicit slot_collector(int cell) : d_cell(cell), d_encoder(cell) {}

    //! For each slot that a receiver of one thread has equalized.
    void add_slot(phy::receiver& receiver);
    //! The slots of the frame that it has just decoded, for all users.
    std::vector<labelled_slot> finish_frame(const phy::frame_decoder& decoder);

private:
    bool was_sent(const frame::frame_profile& profile,
                  const frame::packet_place& place) const;

    int d_cell;
    phy::frame_encoder d_encoder;
    std::vector<labelled_slot> d_slots;
};

} // namespace gr::stcdma::measure
