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
 * and where that stands out it applies (I + R / limit)^-2. This filter has no delay, and
 * keeps the directions in which R is small.
 */
class suppressor
{
public:
    static constexpr int chunk = 4096; //!< The most samples that share one estimate.
    static constexpr int reach = 256;  //!< Samples that are read before and after them.

    enum class purpose {
        //! The suppressor acts on any hint, and makes a dominant direction as weak as the
        //! others,
        //! even
        //! if that is the wanted signal's.
        detection,
        notch, //!< An interferer is known to be there. Directions are kept.
        //! Nothing is known, and a false alarm would cost packets. So the suppressor acts
        //! only on spectra that no channel could make of the wanted signal. Directions
        //! are kept.
        stream,
        //! As `stream`, but it also nulls a direction that is as strong outside the
        //! signal's
        //! band.
        stream_with_null
    };

    suppressor(int antennas, purpose use);

    //! Forgets the chunks so far, which steady the estimate.
    void restart() { d_remembers = false; }

    //! Filters `count` samples of each antenna, a multiple of `reach` up to `chunk`.
    //! False if nothing stood out, and they were copied unchanged.
    bool filter(const cf* const* in, cf* const* out, int count);
    //! The frequency that stood out most in the latest chunk, in radians per sample.
    double peak_frequency() const;

private:
    void analyse(const cf* const* in, int windows);
    dsp::antenna_matrix covariance(int bin) const;
    bool has_dominant_direction(int offset);
    bool has_foreign_direction();
    float power(int bin) const;
    bool has_foreign_peak();
    bool design();
    void synthesize(cf* const* out, int windows);

    int d_antennas;
    purpose d_purpose;
    dsp::fft d_fft;
    fvec d_window, d_levels;
    float d_scales[max_rx_antennas] = {};   // These scale each usual level to 1.
    planes d_spectra;                       // [antenna][window][bin]
    planes d_latest, d_covariance, d_gains; // [row][column][bin]
    planes d_work;
    // The number of equally strong windows that would give as steady an estimate.
    float d_windows = 0;
    bool d_remembers = false;
};

} // namespace gr::stcdma::sync
