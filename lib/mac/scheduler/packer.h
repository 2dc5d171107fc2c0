// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"

namespace gr::stcdma::mac {

//! The place of one packet or transport block in a frame.
struct grant {
    int user = 0;
    int first_code = 0, codes = 0;
    int stream = 0;
    coding::transport_format mcs;
    int bytes = 0, symbols = 0;
    int number = -1; //!< The HARQ number, or negative without HARQ.
    int redundancy_version = 0;
    int level = 0; //!< The power of each code, as in the header.
};

//! The room that a user has on one stream of a frame.
struct opening {
    grant like; //!< The user, its codes, the stream and the usual MCS.
    int room;   //!< In symbols. The packer drops the grants beyond it.
    const std::vector<grant>& earlier; //!< The user's grants on the stream before.
};

//! What one user has to send, as the frame planner sees it.
class transmit_buffer
{
public:
    virtual ~transmit_buffer() = default;

    //! The symbols without which a frame would be of no use to this user.
    virtual int least_symbols(const coding::transport_format& mcs) const = 0;

    //! Appends the grants that the user wants, in order. Returns whether they hold all
    //! that waits.
    virtual bool propose(const opening& space, std::vector<grant>& grants) const = 0;
};

//! In format 2, a run of this many equal lengths gets an entry of its own. So the packer
//! looks this far beyond the grants that fit.
constexpr int long_run = 12;

//! Adds one user's grants on one stream to a header, in order, while they fit `room`
//! symbols and one of `parts` equal parts of the header. Returns how many it took.
size_t pack_grants(frame::frame_header& header,
                   const std::vector<grant>& grants,
                   int room,
                   int parts);

} // namespace gr::stcdma::mac
