// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include "sim/channel_settings.h"
#include "virtual_usrp/arguments.h"
#include "virtual_usrp/channel_map.h"
#include "virtual_usrp/emission.h"

#include <array>
#include <chrono>
#include <deque>
#include <uhd/types/metadata.hpp>

namespace gr::stcdma::virtual_usrp {

struct front_end {
    double lo = 0;    //!< Hertz.
    double shift = 0; //!< From the LO to the centre frequency, by the DSP.
    double gain = 0;  //!< dB.
    double phase = 0; //!< Of the LO. A new one is drawn at each tuning.
    std::string antenna;

    double centre() const { return lo + shift; }
};

//! The receiving or the transmitting half of a radio.
struct direction {
    std::array<front_end, max_channels> ends; //!< By channel.
    channel_map map;
    double rate = 1e6;
    bool rate_set = false;
    int usb_frames = 0; //!< Shared by the channels.
    int streaming_channels = 0;
    bool in_use = false;  //!< Tuned by someone, so a stream is to be expected.
    int64_t position = 0; //!< The next sample, counted from the start of the air.
};

//! The channel into a radio, which does not change.
struct surroundings {
    explicit surroundings(const uhd::device_addr_t& args);

    sim::channel_settings channel;
    double loss; //!< In dB.
    int dead_rx;
    double isolation; //!< From the radio's own transmitter, in dB.
    fault outage;     //!< From the first sample received.
};

//! The state of one radio. The air's mutex guards all that can change.
struct radio {
    //! Throws, naming any argument that is unknown or out of range.
    explicit radio(const uhd::device_addr_t& args);

    //! Radio seconds per true second.
    double clock_ratio() const
    {
        return external_reference && reference_present ? 1 : 1 + 1e-6 * ppm;
    }
    double to_radio_time(double air_time) const
    {
        return air_time * clock_ratio() + time_offset;
    }
    double to_air_time(double radio_time) const
    {
        return (radio_time - time_offset) / clock_ratio();
    }
    double time_of(const direction& side, int64_t sample) const
    {
        return double(sample) / (side.rate * clock_ratio());
    }
    double sample_at(const direction& side, double air_time) const
    {
        return air_time * side.rate * clock_ratio();
    }

    //! Takes the nearest rate that divides the master clock, which an automatic clock
    //! first suits to it.
    void set_rate(direction& side, double rate);
    //! Keeps the sample rates as near as it can, and wraps the DSP's shifts.
    void set_master_clock(double rate);
    //! What UHD does at every change of rate, and again when a stream opens.
    void choose_automatic_clock(int streaming);
    //! The DSP shifts by at most half the master clock, and wraps around beyond.
    double wrap_shift(double shift) const { return std::remainder(shift, master_clock); }
    int ratio(const direction& side) const
    {
        return nearest_ratio(master_clock / side.rate);
    }

    //! How many samples of each channel can wait between the host and the converter.
    int64_t buffer_depth(const direction& side) const;

    //! Throws as libusb does once the radio has gone. A stream gives its `elapsed`
    //! seconds.
    void check_cable(double elapsed = 0);
    //! In cycles per sample: how far a channel's LO lies from the first board's, if it is
    //! on a second board that runs on its own oscillator.
    double board_offset(const direction& side, int channel) const;
    bool shares_antenna() const
    {
        return hardware.twin_receiver && rx.ends[0].antenna == rx.ends[1].antenna;
    }

    const std::string serial;
    const model& hardware;
    const surroundings inward;
    dsp::random_source random;
    const double ppm;
    const bool reference_present;
    const bool mimo_cable;
    const double unplug, stall; //!< Seconds into a stream.
    const int usb_version;
    const double tx_skew;
    const double settling; //!< Seconds at the start of a burst that are distorted.
    const int dead_tx;
    fault overflow, underflow, rx_pause, tx_pause, lost_packet;

    bool unplugged = false;
    bool external_reference = false;
    std::string second_clock_source;
    bool automatic_clock;
    double master_clock = 0;
    double time_offset = 0;
    direction rx, tx;

    std::shared_ptr<emission> sent; //!< Null until a transmit stream opens.
    bool burst_open = false;
    //! The latest burst closely followed the one before, or is the first and filled the
    //! buffer.
    bool busy = false;
    std::chrono::steady_clock::time_point last_send;
    std::deque<uhd::async_metadata_t> events;
    bool receiving = false;

private:
    void change_rate(direction& side, double rate);
};

} // namespace gr::stcdma::virtual_usrp
