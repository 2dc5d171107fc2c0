// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_encoder.h"
#include "phy/receiver.h"

namespace gr::stcdma::measure {

//! One user's part of the counts in a frame_record.
struct user_record {
    int64_t bits = 0, bit_errors = 0;
    int packets_right = 0;
};

//! How one frame arrived, against what was sent.
struct frame_record {
    bytes signature;
    bool is_announcement = false;
    bytes announcement; //!< Empty if its CRC failed.
    int sequence = 0;
    sync::frame_measurements measured;
    // These count the equalizer's first pass, on every code that is in use.
    int64_t bits = 0, bit_errors = 0;
    double sent_energy = 0, error_energy = 0;
    //! After the equalizer's further passes, without the decoder. A receiver with a work
    //! budget spares itself those.
    std::optional<int64_t> iterated_errors;
    int packets_right = 0;       //!< With the bytes that were sent.
    int packets_over_budget = 0; //!< Lost, and cut short by the work budget.
    std::vector<user_record> users;
    cvec symbols; //!< A few, for a display.
    //! After each slot, as for frame_tracker::unscaled_channel().
    std::vector<cvec> channels;
    std::vector<cvec> noisy_channels; //!< The same, as for noisy_channel().
    std::vector<fvec> tap_errors;
    int sounding_interval = 0; //!< Chips.
};

//! A receiver that compares the frames of a sweep with their known payload.
class sweep_meter
{
public:
    //! It measures frames of these waveforms. With `reads_plans`, it also decodes
    //! announcements.
    sweep_meter(const link_config& config,
                phy::receiver_options options,
                const std::vector<std::string>& waveforms,
                bool reads_plans);

    //! Takes all the samples, and returns the frames that end in them.
    std::vector<frame_record> push(const cf* const* samples, int count);

    //! To precode for: the channel after the latest whole frame from two antennas.
    const dsp::channel_estimate& channel() const { return d_channel; }

private:
    void take_slot();
    void
    compare_symbols(const frame::frame_header& header, const cf* sent, const cf* seen);
    //! The bit errors on a lane's codes in a slot. It leaves those symbols in d_sent and
    //! d_seen, at unit power.
    int64_t count_errors(const frame::frame_profile& profile,
                         const frame::packet_place& lane,
                         const cf* sent,
                         const cf* seen);
    void finish_frame();

    int d_cell;
    bool d_iterates;
    phy::receiver d_receiver;
    phy::frame_encoder d_encoder;
    std::vector<bytes> d_packets;
    std::vector<frame::packet_place> d_lanes; // The first packet on each set of codes.
    frame_record d_record;
    dsp::channel_estimate d_channel;
    int d_most_antennas = 0; // That a frame has been sent from.
    cvec d_sent, d_seen;
    fvec d_sent_llrs, d_seen_llrs;
};

} // namespace gr::stcdma::measure
