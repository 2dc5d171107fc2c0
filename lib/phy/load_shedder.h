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

    //! Further passes, and packets whose SINR leaves no hope.
    bool sheds_optional_work() const { return d_backlog > 0.4; }
    //! Every packet under its required SINR, and the LDPC decoder's later iterations.
    bool sheds_weak_packets() const { return d_backlog > 0.7; }

private:
    backlog_gauge d_gauge;
    double d_backlog = 0;
};

} // namespace gr::stcdma::phy
