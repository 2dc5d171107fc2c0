// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_scheduler.h"
#include "link/packet_codec.h"

namespace gr::stcdma::link {

//! Turns the packets that a header names into the symbols of its slots.
class frame_encoder
{
public:
    explicit frame_encoder(int cell) : d_codec(cell) {}

    //! Takes the packets from the queues. Idle codes are zero. The result lasts until the
    //! next call.
    const cvec& encode(const frame_header& header, frame_scheduler& queues);

private:
    void scatter(const waveforms::dimensions& size, const packet_place& place);

    packet_codec d_codec;
    std::vector<packet_place> d_places;
    cvec d_packet, d_frame;
};

} // namespace gr::stcdma::link
