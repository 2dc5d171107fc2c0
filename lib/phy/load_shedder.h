// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <functional>
#include <utility>

namespace gr::stcdma::phy {

//! How full the buffer behind a live radio is, from 0 to 1. Any thread may call it.
using backlog_gauge = std::function<double()>;

/*!
 * Decides how much of a frame's decoding is left out, as a receiver falls behind a live
 * radio. Within a frame it only ever leaves out more.
 */
class load_shedder
{
public:
    //! With no gauge it sheds nothing.
    explicit load_shedder(backlog_gauge gauge = {}) : d_gauge(std::move(gauge)) {}

    void look() { d_backlog = d_gauge ? std::max(d_backlog, d_gauge()) : 0; }

    bool sheds_passes() const { return d_backlog > 0.4; }
    //! The LDPC decoder's later iterations.
    bool sheds_iterations() const { return d_backlog > 0.7; }
    //! Whether a packet gets no try. Its SINR lies `shortfall` dB under what it needs,
    //! and up to `reach` it may still pass. The weakest packets go first.
    bool sheds_packet(float shortfall, float reach) const
    {
        constexpr double first = 0.7, last = 0.85;
        const double hope = std::clamp((last - d_backlog) / (last - first), 0.0, 1.0);
        return sheds_passes() && shortfall > hope * reach;
    }

private:
    backlog_gauge d_gauge;
    double d_backlog = 0;
};

} // namespace gr::stcdma::phy
