// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/wide.h"

namespace gr::stcdma::dsp {

// Samples are pairs of floats here. The outputs never overlap the inputs.

//! shape_pulses() rounds its count up to this many chips, for which the buffers need
//! room.
constexpr int filter_granule = 8;
constexpr int matched_taps = 32;
constexpr int filter_step = 32;

STCDMA_DECLARE_WIDE(
    /*!
     * From count + 16 chips to 2 × count samples, limited to ±peak. The symmetric pulse
     * has 33 samples, of which `half_pulse` holds the first 17.
     */
    void shape_pulses(float* samples,
                      const float* chips,
                      const float* half_pulse,
                      float peak,
                      int count);

    /*!
     * out[i] = (the sum over k of taps[k] in[2 i + k], less dc) carrier[i] gain, for
     * matched_taps real taps. `pairs` has each tap twice in a row. It takes any count.
     */
    void match_pulses(float* out,
                      const float* in,
                      const float* pairs,
                      const float* dc,
                      const float* carrier,
                      float gain,
                      int count);
    //! out[i] += the sum over k of taps[k] in[i + k], for a multiple of filter_step
    //! outputs.
    void add_filtered(
        float* out, const float* in, const float* taps, int tap_count, int count);
    //! out = the sum over the terms of a complex factor times a row. It takes any count.
    void mix_rows(
        float* out, const float* const* rows, const float* factors, int terms, int count);
    //! out[term] = the sum of a conj(rows[term]). It takes any count.
    void correlate_rows(
        float* out, const float* a, const float* const* rows, int terms, int count))

} // namespace gr::stcdma::dsp
