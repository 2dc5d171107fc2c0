// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/fading.h"

namespace gr::stcdma::sim {

struct propagation_settings {
    channel_profile profile;
    int tx_antennas = 2;
    int rx_antennas = 2;
    double doppler = 0; //!< Cycles per sample.
    double tx_skew = 0; //!< Samples by which each transmit antenna lags the one before.
    double rx_skew = 0;
    uint64_t seed = 0;
};

//! Where a run of output samples lies on the transmitter's time axis.
struct sampling_grid {
    double position = 0;   //!< The first output's position, in input samples.
    double step = 1;       //!< Input samples per output.
    double phase = 0;      //!< The carrier phase at the first output, in radians.
    double phase_step = 0; //!< Radians per output.
};

//! A fading MIMO tapped delay line with fractional delays, read at the receiver's clock.
class propagation
{
public:
    //! Outputs that share one set of taps.
    static constexpr int segment = 128;

    explicit propagation(const propagation_settings& settings);

    //! Input samples that an output needs before and after its position.
    int history() const { return d_history; }
    static int lookahead();

    /*!
     * Writes outputs `first` to `first + count` of the segment that starts on this grid,
     * without noise. Each input begins at sample `input_start`. The values do not depend
     * on how a segment is cut.
     */
    void render(const cf* const* input,
                int64_t input_start,
                const sampling_grid& grid,
                int first,
                int count,
                cf* const* out);

    fading& paths() { return d_fading; }

private:
    propagation_settings d_settings;
    fading d_fading;
    int d_history;
    fvec d_kernel; // [fraction of a sample][tap]
    cvec d_taps, d_rotation;
    fvec d_part;
    cvec d_filtered, d_sum;
};

} // namespace gr::stcdma::sim
