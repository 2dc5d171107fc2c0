// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/placement.h"

namespace gr::stcdma::phy {

//! Turns the packets that a header names into the symbols of its slots.
class frame_encoder
{
public:
    explicit frame_encoder(int cell) : d_codec(cell) {}

    //! The packets are in the order of frame::place_packets().
    void encode(const frame::frame_header& header, const std::vector<bytes>& packets);

    //! The profile's symbols() symbols in one slot of the latest frame. Idle codes are
    //! zero.
    const cf* slot(int index) const { return &d_frame[size_t(index) * d_slot_symbols]; }

private:
    void scatter(const frame::frame_profile& profile, const frame::packet_place& place);

    coding::packet_codec d_codec;
    std::vector<frame::packet_place> d_places;
    int d_slot_symbols = 0;
    cvec d_packet, d_frame;
};

} // namespace gr::stcdma::phy
