// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <map>
#include <optional>

namespace gr::stcdma::mac {

struct user_packet {
    int user;
    bytes data;
    //! Empty for those of the link.
    std::string modulation = {}, code_rate = {};
};

/*!
 * The sources that send packets only when they are asked, such as those of files.
 *
 * All are asked at once, and their packets are queued in the order of their names once
 * all have answered. So what a frame holds does not depend on timing. Times are in
 * seconds.
 */
class source_roster
{
public:
    //! A source has started. It may do so again.
    void join(const std::string& name);
    void answer(const std::string& name, std::vector<user_packet> packets, bool last);

    bool empty() const { return d_sources.empty(); }
    int active() const;
    int finished() const { return int(d_sources.size()) - active(); }

    void ask(double now);
    bool awaits_answers() const;
    //! The packets of a finished round.
    std::vector<user_packet> take_packets();

    //! Gives up on sources that have never answered in `patience` seconds, and names
    //! them.
    std::vector<std::string> drop_deaf(double now, double patience);

private:
    struct source {
        bool asked = false;
        bool has_answered = false;
        bool finished = false;
        std::vector<user_packet> packets;
    };

    std::map<std::string, source> d_sources;
    double d_asked_at = 0;
};

} // namespace gr::stcdma::mac
