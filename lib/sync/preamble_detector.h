// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_buffer.h"
#include "frame/header.h"

#include <utility>

namespace gr::stcdma::sync {

/*!
 * The cheap first test for a frame, by delay and correlate (Schmidl and Cox 1997): the
 * signal's correlation with itself one preamble period earlier, summed with the
 * preamble's pattern of sign changes.
 *
 * The pattern sums to zero, which cancels a tone, and each period's mean is removed,
 * which cancels DC. Each antenna is divided by its own power, so the false-alarm rate
 * depends on no level.
 */
class preamble_detector
{
public:
    struct candidate {
        int64_t start; //!< The preamble's first sample, within about 50.
        double cfo;    //!< The CFO in radians per preamble period, modulo 2 pi.
        //! The candidate passes the threshold for white noise, but does not stand out of
        //! the coloured noise that has been heard lately.
        bool is_clutter = false;
    };

    //! Starts afresh at a sample. The buffer must hold a little over one period before
    //! it.
    void restart(int64_t position);
    //! Forgets the level of the clutter, which a restart keeps and every preamble raises.
    void forget_clutter() { d_clutter = 1; }

    //! Reads on to the next candidate, or as far as `end`, which the buffer must hold.
    std::optional<candidate> scan(const dsp::sample_buffer& samples, int64_t end);

    int64_t position() const { return d_position; }

    //! Whether the power has jumped since the last call, too long ago for a preamble that
    //! is still to be reported.
    bool take_power_jump() { return std::exchange(d_jumped, false); }

    //! The first sample that a later candidate may need.
    int64_t oldest_needed() const;

private:
    static constexpr int ring = 64;

    //! Sums over a run of samples.
    struct sums {
        cf lagged, total;
        float power;
    };
    struct antenna_state {
        sums steps[ring];
        cf totals[ring]; // The sum over the period that ends at each step.
        cf correlations[ring];
        float powers[ring];
    };

    void watch_power(int antennas);
    float advance(const dsp::sample_buffer& samples, cf& correlation);

    antenna_state d_antennas[max_rx_antennas] = {};
    int64_t d_position = 0;
    unsigned d_step = 0;
    float d_best_metric = 0;
    candidate d_best = {};
    float d_clutter = 1; // The metric's recent mean.
    float d_usual_power = 0;
    bool d_jumped = false;
};

} // namespace gr::stcdma::sync
