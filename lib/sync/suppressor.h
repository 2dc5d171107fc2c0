// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/small_matrix.h"

namespace gr::stcdma::sync {

/*!
 * Suppresses what stands out of the band's usual level: tones, narrow bands, neighbours
 * and a dominant direction. It knows nothing of the wanted signal.
 *
 * On each bin of short-time spectra it estimates the covariance R between the antennas,
 * and where that stands out it applies (I + R / limit)^-2. That has no delay, and keeps
 * the directions in which R is small.
 */
class suppressor
{
public:
    static constexpr int chunk = 4096; //!< The most samples that share one estimate.
    static constexpr int reach = 256;  //!< Samples that are read before and after them.

    //! What is done about a dominant direction, which may be the wanted signal's.
    enum class directions {
        kept,
        foreign, //!< It is nulled if it dominates outside the signal's band too.
        any      //!< Otherwise it is made as weak as the others, which suits a detector.
    };

    suppressor(int antennas, directions handled);

    //! Forgets the chunks so far, which steady the estimate.
    void restart() { d_remembers = false; }

    //! Filters `count` samples of each antenna, a multiple of `reach` up to `chunk`.
    //! False if nothing stood out, and they were copied unchanged.
    bool filter(const cf* const* in, cf* const* out, int count);

private:
    void analyse(const cf* const* in, int windows);
    dsp::antenna_matrix covariance(int bin) const;
    bool has_dominant_direction(int offset);
    bool design();
    void synthesize(cf* const* out, int windows);

    int d_antennas;
    directions d_directions;
    dsp::fft d_fft;
    fvec d_window, d_levels;
    float d_scales[max_rx_antennas] = {}; // They bring every antenna's usual level to 1.
    planes d_spectra;                     // [antenna][window][bin]
    planes d_latest, d_covariance, d_gains; // [row][column][bin]
    planes d_work;
    bool d_remembers = false;
};

//! A quick look at the air, which says whether a suppressor is worth its time.
class air_probe
{
public:
    static constexpr int samples = 256;

    explicit air_probe(int antennas);

    //! Whether a part of the band, or a direction, stands out in `samples` of each
    //! antenna.
    bool crowded(const cf* const* in);

private:
    dsp::fft d_fft;
    fvec d_window;
    cvec d_work;
    planes d_spectra;
};

} // namespace gr::stcdma::sync
