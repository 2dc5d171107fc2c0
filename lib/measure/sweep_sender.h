// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/transmitter.h"

namespace gr::stcdma::measure {

//! The payload of a measuring frame. It follows from the cell and the header, so a
//! receiver knows it without being told.
std::vector<bytes> known_packets(const frame::frame_header& header, int cell);

//! Whether a frame holds a sweep's plan in place of a known payload.
bool is_announcement(const frame::frame_header& header);

//! The packed header without its sequence number, which all frames of one setting share.
bytes signature_of(frame::frame_header header);

//! Makes the frames of one setting of a measurement.
class sweep_sender
{
public:
    //! Its frames are as full of such packets as the link's would be.
    sweep_sender(const link_config& config, int packet_bytes);

    const frame::frame_header& header() const { return d_header; }
    bool precodes() const;

    //! The samples of each transmit antenna. `channel` is for a waveform that precodes.
    planes frame(int sequence, const dsp::channel_estimate& channel);

    //! A frame of the most robust kind that holds this text. It sounds all of the
    //! configuration's transmit antennas.
    static planes announce(const link_config& config, int sequence, const bytes& text);

private:
    link_config d_config;
    frame::frame_header d_header;
    phy::transmitter d_transmitter;
};

} // namespace gr::stcdma::measure
