// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <cmath>
#include <functional>

namespace gr::stcdma::radio {

//! Follows a radio's clock with the host's, since asking a radio for its time is slow.
//! Times are in seconds.
class radio_clock
{
public:
    radio_clock(std::function<double()> host, std::function<double()> radio)
        : d_host(std::move(host)), d_radio(std::move(radio))
    {
    }

    //! Offers a faster way to read a radio, or none. It is used if the two ways agree.
    void offer_direct(std::function<double()> direct)
    {
        d_offered = std::move(direct);
        d_direct = {};
    }
    //! Asks the radio, unless the last reading is recent.
    void synchronize();

    //! The radio's time. It runs backwards only if the radio's clock has been set back.
    double now();
    //! By how much the clock has been set back in all. With that added, no time runs
    //! backwards.
    double setback() const { return d_setback; }

private:
    std::function<double()> d_host, d_radio, d_offered, d_direct;
    std::atomic<double> d_offset{ 0 }; // So that now() may run beside synchronize().
    double d_time = 0, d_setback = 0;
    double d_asked_at = -HUGE_VAL, d_read_at = -HUGE_VAL; // On the host's clock.
};

} // namespace gr::stcdma::radio
