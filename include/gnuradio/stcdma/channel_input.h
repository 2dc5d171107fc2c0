// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/api.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::stcdma {

//! An impulse response, as [receive antenna][transmit antenna][delay].
using channel_taps = std::vector<std::vector<std::vector<std::complex<float>>>>;

/*!
 * \brief What blocks that can be told the channel have in common.
 *
 * Each also has a `channel` message port. It takes a dictionary with `taps` (a flat
 * c32vector) and `noise_variance`, or a PDU from feedback_reporter.
 */
class STCDMA_API channel_input
{
public:
    virtual ~channel_input() = default;

    //! Gives the taps, as [receive antenna][transmit antenna][delay], from the next burst
    //! on. The noise variance is that of a received sample.
    virtual void set_channel(const channel_taps& taps, float noise_variance = 0) = 0;

    //! Messages on the `channel` port that were malformed, and so were dropped.
    virtual uint64_t channels_refused() const = 0;
};

} // namespace gr::stcdma
