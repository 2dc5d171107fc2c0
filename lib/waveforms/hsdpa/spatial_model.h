// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/hsdpa/stream_mixer.h"

namespace gr::stcdma::waveforms {

/*!
 * What the chip equalizer leaves on each code: z = bias a + error (Shenoy et al. 2008,
 * (4)).
 *
 * With the scrambler taken as random, a symbol's own echoes count as error. Taken as
 * known, they make the bias vary from symbol to symbol, and `cascade` tells how.
 */
struct spatial_model {
    matrix2 bias{ 1, 0, 0, 1 };
    matrix2 error{}; //!< Covariance, with a random scrambler.
    std::vector<matrix2>
        cascade; //!< Channel and equalizer at lags 1 - N to N - 1, or empty.

    //! The mean of b b^H, where b is the part of this stream's column of the bias that
    //! varies.
    matrix2 echo_covariance(int stream) const;

    //! `error` without the echoes.
    matrix2 error_without_echoes() const;

    //! The model once the first stream has been cancelled and its output is ignored.
    spatial_model second_stream_alone() const;

    cvec pack() const;
    static spatial_model unpack(const cf* values, size_t count);
};

enum class spatial_method { scalar, mmse, ml };

/*!
 * A stream's signal to interference and noise ratio. The other stream's symbol on the
 * same code counts as interference, which (5) and (8) leave out. For ml it is the
 * matched-filter bound.
 */
double stream_sinr(const spatial_model& model, spatial_method method, int stream);

//! Separates the two streams' symbols on each code, after despreading.
class spatial_separator
{
public:
    spatial_separator(const dimensions& dims, spatial_method method);

    /*!
     * Works in place on [stream][group][code], and leaves unbiased soft symbols. For ml
     * they are what remains once the other stream's most likely symbol is removed, so
     * slicing them gives the ML decision. Writes each stream's error variance.
     */
    void separate(cf* symbols,
                  const spatial_model& model,
                  const slot_info& slot,
                  float* variance);

private:
    matrix2 bias_at(const spatial_model& model, int code, uint64_t group);

    dimensions d_dims;
    spatial_method d_method;
    dsp::spreading d_spreading;
    cvec d_code;
};

} // namespace gr::stcdma::waveforms
