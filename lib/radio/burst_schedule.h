// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

namespace gr::stcdma::radio {

//! Places bursts on a radio's clock. Times are in seconds.
class burst_schedule
{
public:
    //! After a pause a burst starts `lead` ahead of the clock, and else `gap` after the
    //! last.
    burst_schedule(std::function<double()> clock, double rate, double lead, double gap);

    void set_rate(double rate) { d_rate = rate; }
    void set_lead(double lead) { d_lead = lead; }
    //! Gives the next burst more time, since the radio's streams are starting.
    void start_up() { d_starting = true; }

    //! The start of the next burst: right after the last one, if it can still be there in
    //! time.
    double place(int64_t samples) { return place_at(next_start(), samples); }
    //! The same in two steps, for a burst whose content depends on its time.
    double next_start();
    //! The earliest that a burst could still start, with half the lead.
    double soonest_start();
    double place_at(double start, int64_t samples);

    //! The end of the burst that was last placed.
    double burst_end() const { return d_free_at.value_or(d_gap) - d_gap; }

    //! Until the last burst has left the radio.
    double time_left();

private:
    double read_clock();

    std::function<double()> d_clock;
    double d_rate, d_lead, d_gap;
    bool d_starting = true;
    std::optional<double> d_free_at;
    double d_last_reading = 0;
};

} // namespace gr::stcdma::radio
