// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/scheduler/policy.h"

namespace gr::stcdma::mac {

/*!
 * A policy that ranks the terminals. The first with data leads the frame, and takes the
 * codes that its data fills. The others get what is left, in their order, and the power
 * is then shared out over all of them. Listeners and terminals take turns.
 */
class priority_policy : public scheduling_policy
{
public:
    //! More would make a header too long for each one's retransmissions.
    static constexpr size_t most_sharing = 8;

    std::vector<allocation> allocate(const std::vector<scheduling_request>& requests,
                                     int data_codes) final;
    void frame_sent(double seconds) final { charge(d_services, seconds); }

protected:
    //! A terminal's part of a frame.
    struct service {
        int user;
        double share; //!< Of the codes.
        double rate;  //!< As in terminal_need.
        bool led;
    };
    //! The highest goes first. `contenders` is the number of terminals with data.
    virtual double priority(int user, double rate, int contenders) const = 0;
    virtual void charge(const std::vector<service>& services, double seconds) = 0;

private:
    struct member;
    std::vector<member> choose_members(std::vector<member> ranked);

    bool d_terminals_were_last = false, d_control_was_last = false;
    std::vector<service> d_services;
};

} // namespace gr::stcdma::mac
