// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_buffer.h"

namespace gr::stcdma::sync {

//! Where a run of chips lies in the samples, and the phase of its carrier.
struct chip_clock {
    double position = 0; //!< The first chip's position, in samples.
    double step = 2;     //!< Samples per chip.
    double phase = 0;    //!< The carrier phase at the first chip, in radians.
    double cfo = 0;      //!< The carrier frequency offset, in radians per chip.

    chip_clock after(double chips) const
    {
        return { position + chips * step, step, phase + chips * cfo, cfo };
    }
};

/*!
 * DC removal, matched filter, fractional delay and carrier correction, in one sweep.
 *
 * The carrier is corrected after the filter, at half the rate. The filter is then off
 * centre by the carrier offset, which the receiver takes for part of the channel.
 */
class chip_sampler
{
public:
    //! Samples that the filter reads on each side of a chip.
    static constexpr int reach = 20;

    chip_sampler();

    //! Forgets the DC estimate, which starts again at this sample, the gains and the
    //! filter's centre.
    void restart(int64_t position);

    //! Takes the samples up to this one into the DC estimate.
    void measure_dc(const dsp::sample_buffer& samples, int64_t end);

    //! The greatest possible power of the DC estimate's error, as a share of an
    //! antenna's.
    double most_dc_error() const;

    /*!
     * Centres the filter on a CFO in radians per chip, unless that is
     * under 1% of the chip rate and would gain only hundredths of a decibel. It changes
     * the channel, so call it once in a frame.
     */
    void centre_filter(double cfo);

    //! Samples that a suppressor has filtered hold no DC to remove.
    void remove_dc(bool removes) { d_removes_dc = removes; }

    const float* gains() const { return d_gains; }
    void set_gain(int antenna, float gain) { d_gains[antenna] = gain; }

    //! Writes `count` chips to each antenna's row. The buffer must hold their samples,
    //! and `reach` more on each side.
    void sample(const dsp::sample_buffer& samples,
                const chip_clock& clock,
                cf* const* chips,
                int count);

private:
    fvec d_taps; // [fraction of a sample][pair of taps][vector]
    fvec d_dc_gains;
    double d_centre = 0; // Radians per sample.
    cvec d_centring, d_centred, d_rotation, d_carrier;
    cf d_dc[max_rx_antennas];
    float d_gains[max_rx_antennas] = {};
    int64_t d_dc_end = 0;
    double d_dc_weight = 0;
    bool d_removes_dc = true;
};

} // namespace gr::stcdma::sync
