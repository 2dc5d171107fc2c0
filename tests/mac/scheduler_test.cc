// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/constellation.h"
#include "frame/header_codec.h"
#include "frame/placement.h"
#include "mac/scheduler/frame_planner.h"
#include "support.h"

#include <map>

namespace gr::stcdma::mac {

using namespace frame;

namespace {
const coding::transport_format qpsk{ 1, coding::code_id::ldpc_half };

std::vector<grant> grants_of(const std::vector<int>& lengths)
{
    std::vector<grant> grants(lengths.size());
    std::transform(lengths.begin(), lengths.end(), grants.begin(), [](int length) {
        return grant{ 0, 0, 15, 0, qpsk, length, qpsk.symbols(length) };
    });
    return grants;
}

scheduling_request busy(int user, double rate)
{
    return { user,
             nullptr,
             1,
             {},
             terminal_need{ terminal_need::none, true, false, profile_id::standard, 15,
                            0.4, 100, rate } };
}

frame_header empty_header(int version)
{
    frame_header header;
    header.version = version;
    return header;
}
} // namespace

BOOST_AUTO_TEST_CASE(
    the_packer_lists_mixed_lengths_in_format_2_and_makes_runs_in_format_1)
{
    std::vector<int> lengths{ 10, 30, 20 };
    lengths.resize(3 + long_run, 50);
    frame_header listed = empty_header(2);
    frame_header runs = empty_header(1);
    BOOST_TEST(pack_grants(listed, grants_of(lengths), 100000, 1) == lengths.size());
    BOOST_TEST(pack_grants(runs, grants_of(lengths), 100000, 1) == lengths.size());
    BOOST_REQUIRE(listed.entries.size() == 2U);
    BOOST_TEST((listed.entries[0].extra_bytes == std::vector<uint16_t>{ 0, 20, 10 }));
    BOOST_TEST(
        (listed.entries[1].packets == long_run && listed.entries[1].extra_bytes.empty()));
    BOOST_TEST(runs.entries.size() == 4U);
}

BOOST_AUTO_TEST_CASE(
    the_packer_stops_at_the_room_at_another_modulation_and_at_a_full_header)
{
    std::vector<grant> grants = grants_of({ 100, 100, 100, 1 });
    frame_header header = empty_header(2);
    BOOST_TEST(pack_grants(header, grants, 3 * grants[0].symbols - 1, 1) == 2U);
    grants[1].mcs.modulation = 2;
    BOOST_TEST(pack_grants(header, grants, 100000, 1) == 1U);
    std::vector<int> lengths(100);
    std::iota(lengths.begin(), lengths.end(), 1);
    header = empty_header(1);
    BOOST_TEST(pack_grants(header, grants_of(lengths), 1000000, 3) == 63U / 3);
}

BOOST_AUTO_TEST_CASE(the_packer_keeps_harq_numbers_and_redundancy_versions)
{
    std::vector<grant> grants = grants_of({ 40, 90, 90, 90, 90, 70 });
    const std::pair<int, int> wanted[] = { { -1, 0 },   { 7, 2 }, { 8, 3 },
                                           { 1023, 0 }, { 0, 0 }, { 1, 0 } };
    for (size_t i = 0; i < grants.size(); i++) {
        std::tie(grants[i].number, grants[i].redundancy_version) = wanted[i];
    }
    frame_header header = empty_header(2);
    pack_grants(header, grants, header.profile.stream_symbols(), 1);
    BOOST_TEST(header.entries.size() == 4U);
    const bytes packed = pack_header(header);
    std::vector<packet_place> places;
    place_packets(parse_header(packed.data(), packed.size()).value(), places);
    BOOST_REQUIRE(places.size() == grants.size());
    for (size_t i = 0; i < places.size(); i++) {
        BOOST_TEST(
            (std::pair(places[i].number, places[i].redundancy_version) == wanted[i]));
        BOOST_TEST(places[i].packet_bytes == grants[i].bytes);
    }
}

BOOST_AUTO_TEST_CASE(an_even_split_favours_long_queues_and_takes_turns_with_a_terminal)
{
    const auto policy = make_policy("round-robin");
    const std::vector<scheduling_request> requests{ { 0, nullptr, 1 },
                                                    busy(1, 3),
                                                    { 2, nullptr, 9 } };
    for (int turn = 0; turn < 2; turn++) {
        BOOST_TEST(policy->allocate(requests, 15).at(0).user == 1);
        const std::vector<allocation> shared = policy->allocate(requests, 15);
        BOOST_REQUIRE(shared.size() == 2U);
        BOOST_TEST(
            (shared[0].codes == 7 && shared[1].first_code == 7 && shared[1].codes == 8));
    }
}

BOOST_AUTO_TEST_CASE(both_policies_share_the_time_evenly_and_one_takes_the_peaks)
{
    std::map<std::string, double> carried;
    for (const std::string name : { "proportional-fair", "round-robin" }) {
        const auto policy = make_policy(name);
        dsp::random_source random(1);
        int frames[4] = {};
        for (int frame = 0; frame < 4000; frame++) {
            std::vector<scheduling_request> requests;
            requests.reserve(4);
            for (int user = 0; user < 4; user++) {
                requests.push_back(busy(user, (user + 1) * (0.5 + random.uniform())));
            }
            const int user = policy->allocate(requests, 15).at(0).user;
            policy->frame_sent(0.03);
            frames[user]++;
            carried[name] += requests[user].need.value().rate / (user + 1) / 4000;
        }
        BOOST_TEST(*std::min_element(frames, frames + 4) > 950);
    }
    // The mean of a uniform rate, and of the best of four.
    BOOST_TEST(std::fabs(carried["round-robin"] - 1) < 0.02);
    BOOST_TEST(std::fabs(carried["proportional-fair"] - 1.3) < 0.02);
}

BOOST_AUTO_TEST_CASE(light_loads_share_a_frame_and_the_far_terminal_gets_more_power)
{
    std::vector<scheduling_request> requests{ busy(0, 1), busy(3, 5), busy(7, 5) };
    const double sinrs_db[] = { 0, 15, 35 };
    const double codes[] = { 6, 2, 1 };
    for (size_t i = 0; i < requests.size(); i++) {
        requests[i].need.value().sinr_db = sinrs_db[i];
        requests[i].need.value().all_codes = codes[i];
    }
    for (const std::string& name : policy_names()) {
        const std::vector<allocation> shared = make_policy(name)->allocate(requests, 15);
        BOOST_REQUIRE(shared.size() == 3U);
        double power = 0;
        int next_code = 0;
        for (const allocation& own : shared) {
            BOOST_TEST(own.first_code == next_code);
            next_code += own.codes;
            power += own.codes * std::norm(amplitude_of(own.level));
        }
        BOOST_TEST((next_code == 15 && shared[0].codes > 2 * shared[1].codes));
        BOOST_TEST((shared[0].level > 0 && shared[1].level < 0 &&
                    shared[2].level < shared[1].level));
        BOOST_TEST((power > 13 && power <= 15.05));
    }
}

BOOST_AUTO_TEST_CASE(a_retransmission_waits_for_enough_codes_and_then_gets_them)
{
    // Its control packet is overdue, and its block needs 13 codes, beside a busy or a
    // light terminal.
    for (const double other_codes : { 100, 4 }) {
        std::vector<scheduling_request> requests{ busy(0, 5), busy(1, 1) };
        requests[0].need.value().all_codes = other_codes;
        requests[1].need.value().control = terminal_need::overdue;
        requests[1].need.value().least_codes = 13;
        for (const std::string name : { "proportional-fair", "round-robin" }) {
            const auto policy = make_policy(name);
            int with_data = 0;
            for (int frame = 0; frame < 100; frame++) {
                const allocation own = policy->allocate(requests, 15).back();
                policy->frame_sent(0.02);
                BOOST_TEST((own.user == 1 && (!own.with_data || own.codes >= 13)));
                with_data += own.with_data ? 1 : 0;
            }
            BOOST_TEST(with_data > 20);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_planned_frame_has_a_valid_header_and_keeps_order)
{
    dsp::random_source random(1);
    for (int round = 0; round < 300; round++) {
        link_config config = link_config::preset(waveforms::waveform_names()[round % 5]);
        config.users = int(1 + random() % 15);
        config.codes = int(random() % (15 / config.users + 1));
        const auto code = int(random() % coding::code_count);
        config.fec = coding::fec_names()[code >= coding::format_1_codes ? 1 : 0];
        config.code_rate = coding::code_rate_names()[code];
        if (round % 3 == 0) { // Format 2.
            config.guard_length = 40;
        }
        for (int user = 0; round % 4 == 1 && user < config.users; user++) {
            config.user_power_db.push_back(-20 * random.uniform());
            config.user_modulation.push_back(dsp::modulation_names()[1 + random() % 3]);
        }
        std::vector<packet_queue> queues(config.users);
        const uint64_t longest = uint64_t(1) << random() % 13;
        for (uint64_t i = random() % 400; i > 0; i--) {
            packet_queue& queue = queues[random() % config.users];
            queue.push({ bytes(round % 2 == 0 ? longest : 1 + random() % longest) });
        }
        while (std::any_of(queues.begin(), queues.end(),
                           [](const auto& one) { return one.size() > 0; })) {
            const bytes blocks =
                pack_header(plan_frame(config, queues, frame_mode(config)));
            const auto header = parse_header(blocks.data(), blocks.size());
            BOOST_REQUIRE(header.has_value());
            std::vector<packet_place> places;
            place_packets(*header, places);
            BOOST_REQUIRE(!places.empty());
            for (const packet_place& place : places) {
                BOOST_REQUIRE(int(queues[place.user].pop().size()) == place.packet_bytes);
            }
        }
    }
}

} // namespace gr::stcdma::mac
