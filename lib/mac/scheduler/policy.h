// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/scheduler/packer.h"
#include "waveforms/users.h"

#include <memory>

namespace gr::stcdma::mac {

//! What a terminal of a two-way link needs of the next frame, and what it could get.
struct terminal_need {
    //! Its control packet: it can wait, it would take a free ride, it wants a frame
    //! unless data waits for one, or it can wait no longer.
    enum control_need { none, welcome, wanted, overdue } control = none;
    bool has_data = false;
    bool exclusive = false; //!< Its data is precoded for it, and so cannot share a frame.
    //! The profile of a frame that it could share, and that profile's data codes.
    frame::profile_id profile = frame::profile_id::standard;
    int data_codes = 0;
    //! The codes that its control packet, and all that waits, would fill in a full frame.
    double control_codes = 0, all_codes = 0;
    double rate = 0; //!< Its bits per chip in a frame of its own, by its latest report.
    //! On a shared code at the usual power. Empty unless its MCS can follow a change of
    //! power.
    std::optional<double> sinr_db = {};
    //! The codes that its control packet and first transport block would fill. With
    //! fewer, its data lengthens the frame.
    double least_codes = 0;
};

//! A user that wants to be in the next frame.
struct scheduling_request {
    int user;
    const transmit_buffer* buffer;
    int packets; //!< The length of its queue.
    //! What the configuration gives it. With a count of 0, the policy chooses.
    waveforms::code_range codes = {};
    std::optional<terminal_need> need = {}; //!< Empty for a listener.
};

//! A user's share of one frame.
struct allocation {
    int user;
    const transmit_buffer* buffer;
    int first_code, codes; //!< The planner cuts off the codes that a frame does not have.
    int level = 0;         //!< The power of each code, as in the header.
    bool with_data = true; //!< Or else only its control packet is sent.
    //! For each stream, in place of the frame's.
    std::optional<std::array<coding::transport_format, 2>> mcs = {};
};

//! Decides who is served in the next frame, on which codes and with what power.
class scheduling_policy
{
public:
    virtual ~scheduling_policy() = default;
    //! The requests come in the order of their users, and allocations must keep that
    //! order. Listeners and terminals cannot share a frame.
    virtual std::vector<allocation>
    allocate(const std::vector<scheduling_request>& requests, int data_codes) = 0;
    //! The latest allocations have gone into a frame of this length.
    virtual void frame_sent(double /*seconds*/) {}
};

//! The default comes first.
std::vector<std::string> policy_names();
//! Throws, listing the policies, if there is none of this name.
std::unique_ptr<scheduling_policy> make_policy(const std::string& name);

//! For listeners. Codes that do not divide evenly go to the longest queues.
std::vector<allocation> split_evenly(const std::vector<scheduling_request>& requests,
                                     int data_codes);

} // namespace gr::stcdma::mac
