// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/wide.h"

namespace gr::stcdma::dsp {

// Samples are pairs of floats here. The outputs never overlap the inputs.

//! shape_pulses() rounds its count up to this many chips, for which the buffers need
//! room.
constexpr int filter_granule = 8;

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

    //! out = the sum over the terms of a complex factor times a row. It takes any count.
    void mix_rows(
        float* out, const float* const* rows, const float* factors, int terms, int count))

} // namespace gr::stcdma::dsp
