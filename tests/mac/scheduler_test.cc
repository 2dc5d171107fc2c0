// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_codec.h"
#include "frame/placement.h"
#include "mac/scheduler/frame_planner.h"
#include "support.h"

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

BOOST_AUTO_TEST_CASE(
    an_even_split_favours_long_queues_and_lets_an_exclusive_user_take_turns)
{
    even_split policy;
    const std::vector<scheduling_request> requests{ { 0, nullptr, 1, 0, false },
                                                    { 1, nullptr, 1, 0, true },
                                                    { 2, nullptr, 9, 0, false } };
    for (int turn = 0; turn < 2; turn++) {
        BOOST_TEST(policy.allocate(requests, 15).at(0).user == 1);
        const std::vector<allocation> shared = policy.allocate(requests, 15);
        BOOST_REQUIRE(shared.size() == 2U);
        BOOST_TEST(
            (shared[0].codes == 7 && shared[1].first_code == 7 && shared[1].codes == 8));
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
