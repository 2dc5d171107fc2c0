// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <map>
#include <optional>

namespace gr::stcdma::mac {

struct user_packet {
    int user;
    bytes data;
    //! Empty for the link's MCS.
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
    //! Notes that a source has started, which it may do again.
    void join(const std::string& name) { d_sources[name].gone = false; }
    //! Notes that a source has stopped. Nothing waits for it until it joins again.
    void leave(const std::string& name)
    {
        d_sources[name].gone = true;
        d_sources[name].asked = false;
    }
    void answer(const std::string& name, std::vector<user_packet> packets, bool last)
    {
        source& from = d_sources[name];
        std::move(packets.begin(), packets.end(), std::back_inserter(from.packets));
        from.asked = false;
        from.has_answered = true;
        from.finished = last;
    }

    bool empty() const { return d_sources.empty(); }
    int active() const
    {
        return int(std::count_if(d_sources.begin(), d_sources.end(),
                                 [](const auto& one) { return one.second.active(); }));
    }
    int finished() const
    {
        return int(std::count_if(d_sources.begin(), d_sources.end(),
                                 [](const auto& one) { return one.second.finished; }));
    }

    void ask(double now)
    {
        d_asked_at = now;
        for (auto& [name, one] : d_sources) {
            one.asked = one.active();
        }
    }
    bool awaits_answers() const
    {
        return std::any_of(d_sources.begin(), d_sources.end(),
                           [](const auto& one) { return one.second.asked; });
    }
    //! The packets of a finished round.
    std::vector<user_packet> take_packets()
    {
        std::vector<user_packet> all;
        for (auto& [name, one] : d_sources) {
            std::move(one.packets.begin(), one.packets.end(), std::back_inserter(all));
            one.packets.clear();
        }
        return all;
    }

    //! Gives up on sources that have never answered in `patience` seconds, and names
    //! them.
    std::vector<std::string> drop_deaf(double now, double patience)
    {
        std::vector<std::string> names;
        for (auto& [name, one] : d_sources) {
            if (one.asked && !one.has_answered && now - d_asked_at >= patience) {
                one.asked = false;
                one.finished = true;
                names.push_back(name);
            }
        }
        return names;
    }

private:
    struct source {
        bool asked = false;
        bool has_answered = false;
        bool finished = false;
        bool gone = false;
        std::vector<user_packet> packets;

        bool active() const { return !finished && !gone; }
    };

    std::map<std::string, source> d_sources;
    double d_asked_at = 0;
};

} // namespace gr::stcdma::mac
