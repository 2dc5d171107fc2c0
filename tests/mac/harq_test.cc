// SPDX-License-Identifier: GPL-3.0-or-later
// The two-way protocol between a base station and one terminal.
#include "mac/conversation.h"

namespace gr::stcdma::mac {

BOOST_AUTO_TEST_CASE(every_packet_arrives_once_through_loss_repeats_and_every_wrap)
{
    conversation talk(1);
    talk.run(70, 50, { 0.3, 0.1, 0.1, 0, 0 });
    for (int side = 0; side < 2; side++) {
        const counter_map counters = talk.ends[side].link->counters();
        BOOST_TEST(counters.at("blocks_sent") > 2 * harq::window);
        BOOST_TEST(counters.at("frames") > frame::sequence_period);
        BOOST_TEST(talk.ends[1 - side].delivered[0] == talk.ends[side].offered[0]);
    }
}

BOOST_AUTO_TEST_CASE(
    nothing_is_delivered_twice_late_or_wrong_and_the_link_always_recovers)
{
    for (int seed = 0; seed < 24; seed++) {
        dsp::random_source random(seed, 1);
        const auto up_to = [&](double most) { return most * random.uniform(); };
        conversation talk(seed);
        talk.run(15, 15,
                 { up_to(0.6), up_to(0.9), up_to(0.5), up_to(0.4), seed % 3 * 0.2 });
        talk.run(22, 0, {});
        const uint32_t lost[] = { talk.ends[0].offered[0] - talk.ends[1].delivered[0],
                                  talk.ends[1].offered[0] - talk.ends[0].delivered[0] };
        talk.run(8, 1, {});
        BOOST_TEST(talk.ends[0].offered[0] - talk.ends[1].delivered[0] == lost[0]);
        BOOST_TEST(talk.ends[1].offered[0] - talk.ends[0].delivered[0] == lost[1]);
    }
}

BOOST_AUTO_TEST_CASE(
    a_block_that_never_arrives_is_given_up_and_costs_only_its_own_packets)
{
    counter_map counters;
    packet_queue queue;
    harq_sender sender(queue, counters);
    harq_receiver receiver;
    for (uint8_t number = 0; number < 6; number++) {
        queue.push({ bytes(48, number) });
    }
    const coding::transport_format mcs{ 1, coding::code_id::ldpc_half };
    const grant like{ 0, 0, 15, 1, mcs };
    const int size = harq::header_bytes + 75;
    std::vector<bytes> packets;
    std::vector<int> versions;
    int64_t frame = 0;
    for (; queue.size() > 0 || sender.unsettled() > 0; frame++) {
        std::vector<grant> grants;
        sender.begin_frame({}, true);
        sender.propose({ like, mcs.symbols(size), {} }, grants);
        const grant& one = grants.at(0);
        const bytes block = sender.take(
            { 0, 1, 0, 15, one.mcs, one.bytes, 0, 0, one.number, one.redundancy_version },
            frame);
        if (harq::block_header::read(block).value().sequence !=
            harq::first_sequence + 1) {
            receiver.add(block, packets);
        } else {
            versions.push_back(one.redundancy_version);
        }
        sender.acknowledge(receiver.acknowledge(), {}, frame);
        receiver.skip_to(sender.oldest(), packets);
    }
    versions.resize(5);
    BOOST_TEST((versions == std::vector{ 0, 2, 3, 1, 0 }));
    // The second block held bytes 75 to 149, of packets 1 and 2.
    BOOST_TEST((packets ==
                std::vector{ bytes(48, 0), bytes(48, 3), bytes(48, 4), bytes(48, 5) }));
    BOOST_TEST(frame == 3 + harq_sender::max_transmissions);
    BOOST_TEST(counters["blocks_abandoned"] == 1);
}

BOOST_AUTO_TEST_CASE(an_end_without_a_peer_holds_a_bounded_queue)
{
    link_config config;
    config.fec = "ldpc";
    const auto alone = make_end(config, {});
    int taken = 0;
    while (taken < 10000 && alone->offer({ 0, bytes(1000) }, 0)) {
        taken++;
    }
    BOOST_TEST(taken == (1 << 20) / 1002 + 1);
    phy::outgoing_frame frame;
    alone->next_frame(0, 0, frame);
    BOOST_TEST(frame.packets.size() == 1U);
}

BOOST_AUTO_TEST_CASE(a_peer_s_frame_has_the_packet_s_own_mcs_and_the_configured_codes)
{
    link_config config;
    config.fec = "ldpc";
    config.codes = 4;
    const std::unique_ptr<station> ends[] = { make_end(config, { true, 0, {}, 1 }),
                                              make_end(config, { false, 0, {}, 2 }) };
    ends[0]->offer({ 0, bytes(300, 1), "16qam", "2/3" }, 0);
    ends[0]->offer({ 0, bytes(3000, 2) }, 0);
    std::vector<frame::header_entry> sent;
    std::vector<bytes> arrived;
    for (int turn = 0; turn < 40; turn++) {
        const double now = 0.03 * turn;
        phy::outgoing_frame frame;
        if (ends[turn % 2]->next_frame(now, now, frame) == station::state::frame_ready) {
            sent.insert(sent.end(), frame.header.entries.begin() + 1,
                        frame.header.entries.end());
            heard_frame heard{ {}, frame.packets.size() > 1, frame.packets };
            heard.report.sequence = frame.header.sequence;
            heard.report.quality = link_quality{ 30 };
            for (const bytes& packet : ends[1 - turn % 2]->receive(heard, now)) {
                arrived.push_back(packet);
            }
        }
    }
    BOOST_TEST((arrived == std::vector{ bytes(300, 1), bytes(3000, 2) }));
    BOOST_TEST(
        (sent.at(0).format == coding::transport_format::parse("16qam", "2/3", "ldpc")));
    BOOST_TEST((sent.back().format.modulation == top_mcs(true).modulation));
    BOOST_TEST(std::all_of(sent.begin(), sent.end(),
                           [](const auto& one) { return one.codes == 4; }));
}

} // namespace gr::stcdma::mac
