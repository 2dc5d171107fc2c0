// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/report/control_packet.h"
#include "mac/uplink/timing.h"

namespace gr::stcdma::mac {

//! What a base station knows of one terminal's need to send.
struct uplink_request {
    int user;
    uplink_status status;
    double interval;                   //!< How often it is to report, in seconds.
    bool has_blocks_to_answer = false; //!< In the frame that is being made.
};

/*!
 * Shares a cell's uplink out in time, with a map in the header of the downlink's frames.
 *
 * Terminals get their windows in turn. A lone terminal sends when it likes. Now and then
 * some windows are left open to contention, by slotted ALOHA, and more of them while
 * terminals are calling. Times are in seconds, on the clock by which frames start.
 */
class uplink_scheduler
{
public:
    //! `frame_time` is the length of a full frame.
    uplink_scheduler(double chip_rate, double frame_time);

    //! Whether a frame should start now, even if only for its map. There is a request for
    //! each terminal in the cell.
    bool wants_frame(const std::vector<uplink_request>& requests, double start) const;

    //! The map for a frame, with at most so many windows. Empty if it has nothing to say.
    std::optional<frame::uplink_map> schedule(std::vector<uplink_request> requests,
                                              double start,
                                              double duration,
                                              size_t most_windows);

    //! A terminal has asked to join.
    void note_call() { d_called = true; }
    //! A frame was garbled at this time, which in a contention window means a collision.
    void note_garbled(double time);

private:
    bool contention_is_due(size_t terminals, double start) const;
    void reserve_contention(size_t terminals, double earliest);
    double next_window_of(const uplink_request& request, double frame_end) const;
    void grant(const std::vector<uplink_request>& requests,
               double start,
               double end,
               size_t most_windows,
               frame::uplink_map& map);
    frame::uplink_window contention_after(double start) const;
    int units(double seconds) const { return int(std::ceil(seconds / d_unit - 1e-6)); }

    double d_unit, d_frame_time;
    int d_guard, d_shortest; // In units. The shortest window includes its guard.
    double d_free_at = -HUGE_VAL, d_last_frame = -HUGE_VAL;
    // The start of each terminal's latest turn.
    std::array<double, frame::max_users> d_granted_at;
    bool d_was_open = false;
    // The latest contention windows.
    double d_contention_start = -HUGE_VAL, d_contention_end = -HUGE_VAL;
    int d_repeats = 1;
    bool d_called = false;
};

} // namespace gr::stcdma::mac
