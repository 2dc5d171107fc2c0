// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/source_roster.h"

namespace gr::stcdma::mac {

void source_roster::join(const std::string& name) { d_sources.try_emplace(name); }

void source_roster::answer(const std::string& name,
                           std::vector<user_packet> packets,
                           bool last)
{
    source& from = d_sources[name];
    std::move(packets.begin(), packets.end(), std::back_inserter(from.packets));
    from.asked = false;
    from.has_answered = true;
    from.finished = last;
}

int source_roster::active() const
{
    return int(std::count_if(d_sources.begin(), d_sources.end(),
                             [](const auto& one) { return !one.second.finished; }));
}

void source_roster::ask(double now)
{
    d_asked_at = now;
    for (auto& [name, one] : d_sources) {
        one.asked = !one.finished;
    }
}

bool source_roster::awaits_answers() const
{
    return std::any_of(d_sources.begin(), d_sources.end(),
                       [](const auto& one) { return one.second.asked; });
}

std::vector<user_packet> source_roster::take_packets()
{
    std::vector<user_packet> all;
    for (auto& [name, one] : d_sources) {
        std::move(one.packets.begin(), one.packets.end(), std::back_inserter(all));
        one.packets.clear();
    }
    return all;
}

std::vector<std::string> source_roster::drop_deaf(double now, double patience)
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

} // namespace gr::stcdma::mac
