// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/burst_blanker.h"
#include "sync/channel_sounder.h"

#include <optional>

namespace gr::stcdma::sync {

//! What the receiver has measured of a frame so far. Powers are ratios.
struct frame_measurements {
    double start = 0;          //!< The sample at which the preamble's first chip arrives.
    double carrier_offset = 0; //!< Cycles per sample.
    //! By how much the transmitter's clock is faster, as a fraction.
    double clock_offset = 0;
    double snr = 0; //!< The link SNR, without the interference.
    std::vector<float> antenna_snr;
    double interference = 0; //!< The interference's mean power over the signal's.
    //! The channel's change over a slot, relative to the signal's power.
    double channel_change = 0;
    double stray_echoes = 0; //!< The echoes beyond the guard, over the signal's power.
};

//! What each antenna would hear without the interferer.
struct antenna_levels {
    antenna_levels(const sounding_result& air, const sounding_result& defended);

    //! Each antenna's signal, over the total behind the defence.
    float share[max_rx_antennas] = {};
    float noise[max_rx_antennas] = {};
};

//! Sums the signal, the noise and the interference over a frame.
class frame_meter
{
public:
    explicit frame_meter(int antennas) : d_antennas(antennas) {}

    void restart(double power_factor, double stray_echoes);

    /*!
     * A segment of `count` chips and the sounding after it. `defended` is that sounding
     * as the equalizers see it, and `raw` as it came. `air` is empty in clean air.
     */
    void add_segment(int count,
                     const frame::sounding_shape& shape,
                     const burst_damage& chips,
                     const sounding_result& defended,
                     const sounding_result& raw,
                     const std::optional<antenna_levels>& air);
    //! Adds the channel's change between the soundings at the two ends of a slot.
    void add_change(const sounding_result& before, const sounding_result& after);

    void report(frame_measurements& result) const;

private:
    int d_antennas;
    double d_power_factor = 1;
    double d_stray_echoes = 0;
    double d_chips = 0;   // The frame's chips so far.
    double d_weights = 0; // The summed weights of the noise and interference means.
    double d_energy[max_rx_antennas] = {};
    double d_noise[max_rx_antennas] = {};
    double d_interference = 0;
    double d_change = 0;
    double d_compared = 0;
};

} // namespace gr::stcdma::sync
