// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/adaptation/link_adaptation.h"

// What an end of a two-way link is, and what it hears of the others.
namespace gr::stcdma::mac {

struct peer_settings {
    bool base = true; //!< Whether this end is the base station.
    int user = 0;     //!< The terminal's number, at both ends. In a cell, the first's.
    adaptation adapts;
    uint64_t seed = 0;    //!< For the session's names. It must differ at each start.
    double max_delay = 0; //!< The queue's longest air time in seconds, or 0 for any.
    //! The terminals that may answer a base station. With more than one it is a cell,
    //! whose uplink is scheduled.
    int terminals = 1;

    bool serves(int other) const { return other >= user && other < user + terminals; }
};

//! A frame from another end, as far as it was decoded. Times are in seconds, on the clock
//! by which this end's frames start.
struct heard_frame {
    csi_report report; //!< It names the terminal that sent the frame, or that heard it.
    bool has_blocks = false;    //!< True even if all of them failed.
    std::vector<bytes> packets; //!< That terminal's packets that passed their CRC.
    double start = 0, duration = 0;
    double ready = 0; //!< When a frame that this end made now could start.
    std::optional<frame::uplink_map> uplink = {};
    //! The frame has not ended, so only its report, up to `duration`, is known.
    bool under_way = false;
    bool garbled = false; //!< Its header failed, so only its start is known.
};

} // namespace gr::stcdma::mac
