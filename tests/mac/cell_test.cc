// SPDX-License-Identifier: GPL-3.0-or-later
// The two-way protocol in a cell of several terminals.
#include "mac/conversation.h"

#include <numeric>

namespace gr::stcdma::mac {

namespace {
//! For each end, how many of the packets for it have not arrived.
std::vector<uint32_t> missing(const conversation& talk)
{
    std::vector<uint32_t> counts(size_t(2) * frame::max_users);
    for (size_t side = 0; side < talk.ends.size(); side++) {
        for (int user = 0; user < frame::max_users; user++) {
            counts[2 * user + (side > 0 ? 1 : 0)] += talk.ends[side].offered[user];
            counts[2 * user + (side > 0 ? 0 : 1)] -= talk.ends[side].delivered[user];
        }
    }
    return counts;
}

bool warns_of(const station& end, const std::string& words)
{
    const std::vector<std::string> said = end.warnings();
    return std::any_of(said.begin(), said.end(), [&](const std::string& one) {
        return one.find(words) != std::string::npos;
    });
}
} // namespace

BOOST_AUTO_TEST_CASE(fifteen_terminals_join_through_collisions_and_then_never_collide)
{
    std::vector<int> users(frame::max_users);
    std::iota(users.begin(), users.end(), 0);
    for (int seed = 0; seed < 10; seed++) {
        conversation talk(seed, users, frame::max_users);
        talk.run(2, 0, {});
        for (const int user : users) {
            BOOST_TEST(talk.ends[0].link->terminal_of(user).connected(talk.now));
        }
        const int while_joining = talk.collisions;
        talk.run(seed == 0 ? 14 : 0.5, seed == 0 ? 2 : 0, {});
        BOOST_TEST((while_joining > 0 && talk.collisions == while_joining &&
                    talk.shared_frames > 0));
        BOOST_TEST(missing(talk) == std::vector<uint32_t>(30));
    }
}

BOOST_AUTO_TEST_CASE(in_a_cell_nothing_is_delivered_twice_late_wrong_or_to_another)
{
    for (int seed = 0; seed < 12; seed++) {
        dsp::random_source random(seed, 1);
        const auto up_to = [&](double most) { return most * random.uniform(); };
        // Two terminals claim user 2.
        conversation talk(seed, { 0, 2, 2, 9 }, frame::max_users);
        talk.run(12, 12,
                 { up_to(0.5), up_to(0.7), up_to(0.5), up_to(0.4), seed % 3 * 0.1 });
        talk.ends[3].link.reset();
        talk.run(30, 0, {});
        const std::vector<uint32_t> lost = missing(talk);
        talk.run(8, 1, {});
        BOOST_TEST(missing(talk) == lost);
    }
}

BOOST_AUTO_TEST_CASE(a_second_claimant_is_told_and_takes_the_number_once_that_is_free)
{
    conversation talk(1, { 0, 1, 1 }, 2);
    talk.ends[3].link.reset();
    talk.run(2, 0, {});
    talk.restart(3);
    talk.run(8, 0, {});
    BOOST_TEST((warns_of(*talk.ends[3].link, "connected as user 1") &&
                talk.ends[2].link->warnings().empty()));
    BOOST_TEST(talk.ends[0].link->counters().at("sessions") == 2U);
    talk.ends[2].link.reset();
    talk.run(30, 0, {});
    BOOST_TEST(talk.ends[3].link->terminal_of(1).connected(talk.now));
}

BOOST_AUTO_TEST_CASE(
    a_terminal_that_vanishes_holds_nobody_up_and_a_lone_one_is_not_scheduled)
{
    conversation talk(1, { 0, 1 }, frame::max_users);
    talk.run(3, 3, {});
    talk.ends[2].link.reset();
    talk.run(6, 3, {});
    BOOST_TEST((missing(talk)[0] == 0 && missing(talk)[1] == 0));
    int maps = 0;
    for (int i = 0; i < 20; i++) {
        phy::outgoing_frame frame;
        talk.ends[0].link->offer({ 0, bytes(100) }, talk.now);
        talk.ends[0].link->next_frame(talk.now, talk.now, frame);
        maps += frame.header.uplink ? 1 : 0;
    }
    BOOST_TEST(maps <= 1);
}

BOOST_AUTO_TEST_CASE(another_version_and_a_user_that_is_not_served_are_named)
{
    conversation talk(1, { 0, 3 }, 2);
    talk.run(2, 0, {});
    station& base = *talk.ends[0].link;
    BOOST_TEST(warns_of(base, "calls as user 3"));
    bytes earlier(24);
    earlier[0] = 0xFC;
    base.receive({ {}, false, { earlier } }, talk.now);
    BOOST_TEST(warns_of(base, "version 1 of the two-way protocol"));
}

BOOST_AUTO_TEST_CASE(a_broadcast_that_reaches_nobody_is_counted)
{
    conversation talk(1, { 0 }, 2);
    station& base = *talk.ends[0].link;
    base.broadcast({ -1, bytes(100) }, -1, talk.now);
    BOOST_TEST(base.counters().at("packets_refused") == 1U);
    talk.run(2, 0, {});
    base.broadcast({ -1, bytes(100) }, -1, talk.now);
    base.broadcast({ -1, bytes(100) }, 0, talk.now);
    BOOST_TEST(base.counters().at("packets_refused") == 1U);
    BOOST_TEST(base.terminal_of(0).queue.size() == 1);
}

BOOST_AUTO_TEST_CASE(a_terminal_that_restarts_does_not_inherit_the_mode_of_its_last_life)
{
    conversation talk(1, { 0, 1 }, 2);
    talk.run(3, 1, {});
    const terminal& first = talk.ends[0].link->terminal_of(0);
    BOOST_TEST(!first.mode_name().empty());
    talk.restart(1);
    talk.run(6, 0, {});
    BOOST_TEST((first.present(talk.now) && first.mode_name().empty()));
}

BOOST_AUTO_TEST_CASE(unanswered_offers_do_not_raise_the_demand_beyond_max_delay)
{
    link_config config;
    config.fec = "ldpc";
    station_settings settings;
    settings.peer = peer_settings{ true, 0, {}, 1, 0.2 };
    int32_t room = 0;
    station::host host;
    host.demand = [&](const std::vector<int32_t>& asked) {
        room = asked.at(0);
        return true;
    };
    station base(config, settings, host);
    base.sources().join("file");
    for (int second = 0; second < 30; second++) {
        phy::outgoing_frame frame;
        base.next_frame(second, second, frame);
        base.sources().answer("file", { { 0, bytes(16) } }, false);
    }
    // 0.2 s of the lowest MCS hold about 10,000 bytes.
    BOOST_TEST((room > 0 && room * 500 < 10000));
}

} // namespace gr::stcdma::mac
