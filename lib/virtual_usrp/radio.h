// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/propagation.h"

#include <uhd/types/device_addr.hpp>
#include <uhd/types/metadata.hpp>

#include <deque>

namespace gr::stcdma::virtual_usrp {

constexpr int channels = 2;

//! What differs between the kinds of hardware.
struct model {
    const char* name;
    std::vector<double> master_clocks; //!< Empty if any rate up to a limit will do.
    int boards;
    std::vector<std::pair<std::string, std::string>>
        front_ends; //!< Daughterboard and front end.
    double max_rx_gain, max_tx_gain;
    double gain_offset; //!< Added to each gain, so that the middle of every range gives a
                        //!< like level.
};

//! A fault that device arguments schedule, in seconds from the first transmitted sample.
struct fault {
    fault(const uhd::device_addr_t& args, const std::string& name);

    bool due(double elapsed) const { return elapsed >= next; }
    void done() { next = every > 0 ? next + every : HUGE_VAL; }

    double next, every, length;
};

struct front_end {
    double lo = 0;    //!< Hertz.
    double shift = 0; //!< From the LO to the centre frequency, by the DSP.
    double gain = 0;  //!< dB.
    double phase = 0; //!< Of the LO. A new one is drawn at each tuning.

    double centre() const { return lo + shift; }
};

struct direction {
    front_end ends[channels];
    double rate = 1e6;
    int streaming_channels = 0;
    bool in_use = false; //!< Tuned by someone, so a stream is to be expected.
};

//! Transmitted samples, placed on the radio's count of samples since the air began.
struct chunk {
    int64_t first;
    cvec samples[channels];

    int64_t end() const { return first + int64_t(samples[0].size()); }
};

//! The state of one radio. The air's mutex guards all of it.
struct radio {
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

    //! The reachable rate nearest to a request: the master clock over an integer.
    double coerce_rate(double rate);
    double coerce_master_clock(double rate) const;

    std::string serial;
    const model& hardware;
    dsp::random_source random;
    double ppm;
    bool reference_present;
    bool external_reference = false;
    bool automatic_clock;
    double master_clock;
    double time_offset = 0;
    direction rx, tx;

    // The channel into this radio.
    std::string channel;
    double doppler, loss, noise_gain, rx_skew, tx_skew;
    uint64_t seed;
    int dead_rx, dead_tx;

    double settling; //!< Seconds at the start of a burst that are distorted.
    fault overflow, underflow;

    std::deque<chunk> sent;
    int64_t write_position = 0;
    bool burst_open = false;
    std::deque<uhd::async_metadata_t> events;

    bool receiving = false;
    int64_t read_position = 0;
};

} // namespace gr::stcdma::virtual_usrp
