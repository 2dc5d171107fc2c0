// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include "mac/peer.h"
#include "mac/uplink/timing.h"

#include <deque>

namespace gr::stcdma::mac {

/*!
 * When a terminal may send.
 *
 * In a cell it joins by contention with binary exponential back-off, and then keeps to
 * the windows that the maps give it. While it is the only terminal, or if the base
 * station sends no maps, it sends when it likes. It listens before it first talks, and a
 * terminal that hears no base station only calls once a second.
 *
 * Times are in seconds. `now` is on the host's clock, and all others on the clock by
 * which frames start.
 */
class uplink_access
{
public:
    uplink_access(int user, double chip_rate, uint64_t seed);

    //! What the base station's control packet in a frame said to this terminal's number.
    enum class mention { none, for_another, for_this_one };
    void hear(const heard_frame& frame, mention named, double now);

    //! A time in which the terminal may send one frame.
    struct chance {
        //! In the last three it sends even if it has nothing to say.
        enum { free, window, contention, call } kind;
        double start;
        double room = HUGE_VAL; //!< In chips.
    };
    //! The next chance from `soonest` on. A terminal that is free starts at `usual`. One
    //! is `admitted` while the base station's control packets name it.
    std::optional<chance> next(double now, double usual, double soonest, bool admitted);
    void use(const chance& taken, double now);

    bool in_cell(double now) const;
    //! Whether the terminal shares the uplink with others.
    bool scheduled() const { return d_scheduled; }
    double turnaround() const { return d_turnaround; }
    //! Calls seldom, since another terminal has this number.
    void give_way() { d_giving_way = true; }

private:
    struct span {
        double start, end;
    };
    void take_contention(const frame::uplink_window& window, double frame_start);
    std::optional<chance> first_of(std::deque<span>& spans, double soonest) const;

    int d_user;
    double d_chip_rate, d_shortest;
    dsp::random_source d_random;
    std::deque<span> d_windows, d_tries;
    span d_contention{ -HUGE_VAL, -HUGE_VAL }; // The latest that was announced.
    bool d_scheduled = false, d_open = false, d_giving_way = false;
    int d_attempts = 0;
    double d_turnaround = 0;
    double d_map_heard_at = -HUGE_VAL, d_mentioned_at = -HUGE_VAL;
    std::optional<double> d_called_at;
};

} // namespace gr::stcdma::mac
