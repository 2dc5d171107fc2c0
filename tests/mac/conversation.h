// SPDX-License-Identifier: GPL-3.0-or-later
// A base station and its terminals on simulated time, with no PHY. Frames are lost,
// repeated and delayed, and those that overlap on the uplink collide.
#pragma once

#include "frame/header_codec.h"
#include "mac/station.h"
#include "support.h"

#include <list>
#include <map>

namespace gr::stcdma::mac {

struct faults {
    double frame_loss = 0, packet_loss = 0, repeats = 0, delays = 0;
    double restarts = 0; // Of each end, in a second.
};

//! Its sender, its user and its number, and then bytes that follow from those.
inline bytes packet_of(int sender, int user, uint32_t number)
{
    dsp::random_source random(number, 16 * sender + user);
    bytes packet(6 + random() % (number % 5 == 0 ? 4091 : 200));
    std::generate(packet.begin(), packet.end(), std::ref(random));
    coding::write_little_endian(packet.data(), 4, number);
    packet[4] = uint8_t(sender);
    packet[5] = uint8_t(user);
    return packet;
}

inline std::unique_ptr<station> make_end(const link_config& config,
                                         const peer_settings& peer)
{
    station_settings settings;
    settings.peer = peer;
    return std::make_unique<station>(config, settings, station::host{});
}

class conversation
{
public:
    //! End 0 is the base station, and there is a terminal for each of the `users`.
    conversation(uint64_t seed, const std::vector<int>& users = { 0 }, int places = 1)
        : ends(users.size() + 1), d_random(seed), d_places(places)
    {
        for (size_t side = 0; side < ends.size(); side++) {
            ends[side].user = side > 0 ? users[side - 1] : 0;
            restart(int(side));
        }
    }

    //! Every end offers packets for the first `busy` seconds.
    void run(double seconds, double busy, const faults& trouble)
    {
        for (const double start = now; now < start + seconds; now += step) {
            for (int side = 0; side < int(ends.size()); side++) {
                if (chance(trouble.restarts * step)) {
                    restart(side);
                }
                if (ends[side].link) {
                    offer(side, now < start + busy);
                    transmit(side, trouble);
                }
            }
            for (; !d_air.empty() && d_air.begin()->first <= now;
                 d_air.erase(d_air.begin())) {
                deliver(d_air.begin()->second);
            }
        }
    }

    void restart(int side)
    {
        link_config config;
        config.fec = "ldpc";
        config.frame_slots = d_places > 1 ? 3 : 1;
        end& own = ends[side];
        own.link = make_end(config, { side == 0,
                                      own.user,
                                      { true, side == 0, true },
                                      d_random(),
                                      0,
                                      side == 0 ? d_places : 1 });
        own.born_at = own.offered;
        // What an earlier life of another end sent is stale to this one.
        for (auto& [origin, least] : own.least_fresh) {
            least = std::max(least, ends[origin.first].born_at[origin.second]);
        }
    }

    using per_user = std::array<uint32_t, frame::max_users>;
    struct end {
        std::unique_ptr<station> link; // Null while it is switched off.
        int user = 0;
        double free_at = 0;
        per_user offered{}; // Over all its lives.
        per_user born_at{}; // The first packet of this life.
        per_user delivered{};
        std::map<std::pair<int, int>, uint32_t> least_fresh; // By sender and user.
    };
    std::vector<end> ends;
    double now = 0;
    int collisions = 0, shared_frames = 0;

private:
    static constexpr double step = 0.005, chip_rate = 2.5e6;
    struct burst {
        double start, end;
        bool collided = false;
    };
    struct arrival {
        int side;
        heard_frame frame;
        std::shared_ptr<burst> on_air;
    };

    bool chance(double share) { return d_random.uniform() < share; }

    void offer(int side, bool busy)
    {
        end& own = ends[side];
        const int user = ends[side > 0 ? side : 1 + d_random() % (ends.size() - 1)].user;
        user_packet next{ user, packet_of(side, user, own.offered[user]) };
        next.modulation = own.offered[user] % 97 == 0 ? "16qam" : "";
        const double load = side == 0 || d_places == 1 ? 0.5 : 0.1;
        own.offered[user] += busy && chance(load) && own.link->offer(next, now) ? 1 : 0;
    }

    std::shared_ptr<burst> occupy_uplink(double start, double finish)
    {
        const auto next = std::make_shared<burst>(burst{ start, finish });
        d_uplink.remove_if([&](const auto& one) { return one->end < now; });
        for (const auto& other : d_uplink) {
            if (other->start < finish && start < other->end) {
                other->collided = next->collided = true;
                collisions++;
            }
        }
        return d_uplink.emplace_back(next);
    }

    void transmit(int side, const faults& trouble)
    {
        end& own = ends[side];
        phy::outgoing_frame frame;
        const double soonest = std::max(now, own.free_at);
        const double start = own.link->next_start(now, soonest, soonest);
        if (start >= now + step ||
            own.link->next_frame(now, start, frame) != station::state::frame_ready) {
            return;
        }
        const bytes blocks = frame::pack_header(frame.header);
        const auto header = frame::parse_header(blocks.data(), blocks.size());
        BOOST_REQUIRE(header.has_value());
        own.free_at = start + frame.header.chips() / chip_rate;
        const auto on_air = side > 0 ? occupy_uplink(start, own.free_at) : nullptr;
        std::vector<frame::packet_place> places;
        frame::place_packets(frame.header, places);
        shared_frames += !places.empty() && places[0].user != places.back().user ? 1 : 0;
        for (int to = side > 0 ? 0 : 1; to < (side > 0 ? 1 : int(ends.size())); to++) {
            for (bool again = !chance(trouble.frame_loss); again;
                 again = chance(trouble.repeats)) {
                heard_frame heard =
                    hear(frame, places, ends[std::max(side, to)].user, trouble);
                heard.start = start;
                heard.duration = own.free_at - start;
                heard.ready = own.free_at + 2 * step;
                heard.uplink = header.value().uplink;
                const double delay =
                    chance(trouble.delays) ? 20 * std::pow(d_random.uniform(), 6) : 0;
                d_air.emplace(own.free_at + delay, arrival{ to, heard, on_air });
            }
        }
    }

    heard_frame hear(const phy::outgoing_frame& frame,
                     const std::vector<frame::packet_place>& places,
                     int user,
                     const faults& trouble)
    {
        heard_frame heard;
        for (size_t i = 0; i < places.size(); i++) {
            heard.has_blocks =
                heard.has_blocks || (places[i].user == user && places[i].number >= 0);
            if (places[i].user == user && !chance(trouble.packet_loss)) {
                heard.packets.push_back(frame.packets[i]);
            }
        }
        const auto level = [&] { return float(30 * d_random.uniform()); };
        heard.report.user = user;
        heard.report.sequence = frame.header.sequence;
        heard.report.quality = { level(), 0, -30, -level(), -level(), -level() };
        heard.report.precodings = { { 1, 0, { level(), 0 } },
                                    { 2, 1, { level(), level() } } };
        return heard;
    }

    void deliver(arrival next)
    {
        end& own = ends[next.side];
        if (!own.link) {
            return;
        }
        next.frame.garbled = next.on_air && next.on_air->collided;
        next.frame.start += next.frame.garbled ? next.frame.duration / 2 : 0;
        const int user = next.frame.report.user;
        for (const bytes& packet : own.link->receive(next.frame, now)) {
            BOOST_REQUIRE(packet.size() >= 6 && packet[4] < ends.size());
            const int sender = packet[4];
            const auto number = uint32_t(coding::read_little_endian(packet.data(), 4));
            BOOST_REQUIRE((sender == 0) != (next.side == 0));
            BOOST_REQUIRE(number < ends[sender].offered[user] &&
                          packet == packet_of(sender, user, number));
            // Not out of order or stale, nor twice: not even to two that claim one
            // number.
            uint32_t& least = own.least_fresh[{ sender, user }];
            BOOST_REQUIRE(number >= least);
            BOOST_REQUIRE(d_arrived.emplace(sender, user, number).second);
            least = number + 1;
            own.delivered[user]++;
        }
        for (int each = 0; each < frame::max_users; each++) {
            if (own.link->acknowledges(each)) {
                const terminal& held = own.link->terminal_of(each);
                BOOST_REQUIRE(held.harq()->sender.unsettled() <= harq::window &&
                              held.queue.total_bytes() < 1 << 22);
            }
        }
    }

    dsp::random_source d_random;
    int d_places;
    std::set<std::tuple<int, int, uint32_t>> d_arrived; // Sender, user and number.
    std::multimap<double, arrival> d_air;
    std::list<std::shared_ptr<burst>> d_uplink;
};

} // namespace gr::stcdma::mac
