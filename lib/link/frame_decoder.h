// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/packet_codec.h"

namespace gr::stcdma::link {

//! What a receiver leaves with a slot so that it can be equalized again.
struct slot_retry {
    const cf* received[max_rx_antennas] = {};
    std::shared_ptr<const void> owner; //!< Keeps `received` alive.
    dsp::channel_estimate sounding;
    int passes = 0;
};

struct decoded_packet : decoded_word {
    packet_place place;
    int passes = 0; //!< Further receiver passes that it took.
};

/*!
 * Collects the symbols of a frame and decodes its packets. While a CRC fails and passes
 * remain, it equalizes the slots concerned again, with the valid packets as known
 * symbols. The others count as soft symbols in the first such pass, and after that as the
 * decoder's best guess.
 */
class frame_decoder
{
public:
    //! A negative user stands for all.
    frame_decoder(const link_config& config, int user);

    void begin(const frame_header& header);

    //! `variance` has one value per stream. True once the frame is complete.
    bool add_slot(const cf* symbols, const float* variance, slot_retry retry);

    //! The packets of a complete frame, valid or not.
    const std::vector<decoded_packet>& decode();

private:
    struct slot {
        float variance[2];
        slot_retry retry;
    };

    bool try_packet(decoded_packet& packet);
    void set_known(const packet_place& place);
    bool refine_failed_slots(int pass);

    waveforms::dimensions d_size;
    int d_user;
    packet_codec d_codec;
    std::unique_ptr<waveforms::slot_refiner> d_refiner;
    waveforms::slot_info d_burst;
    frame_header d_header;
    std::vector<bool> d_codes;
    std::vector<slot> d_slots;
    std::vector<packet_place> d_places;
    std::vector<decoded_packet> d_packets;
    cvec d_symbols, d_known, d_packet_symbols;
    fvec d_llrs;
};

} // namespace gr::stcdma::link
