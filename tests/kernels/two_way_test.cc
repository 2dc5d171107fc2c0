// SPDX-License-Identifier: GPL-3.0-or-later
// The two-way protocol on simulated time, with frames that are lost, repeated and
// delayed.
#include "dsp/vector_ops.h"
#include "frame/header_codec.h"
#include "mac/link_end.h"
#include "phy/soft_memory.h"
#include "support.h"
#include <map>

namespace gr::stcdma::mac {

namespace {

struct faults {
    double frame_loss = 0, packet_loss = 0, repeats = 0, delays = 0;
    double restarts = 0; // Of each end, in a second.
};

//! Its number, and then bytes that follow from that.
bytes packet_of(uint32_t number)
{
    dsp::random_source random(number);
    bytes packet(4 + random() % (number % 5 == 0 ? 4093 : 200));
    std::generate(packet.begin(), packet.end(), std::ref(random));
    coding::write_little_endian(packet.data(), 4, number);
    return packet;
}

class conversation
{
public:
    explicit conversation(uint64_t seed) : d_random(seed)
    {
        restart(0);
        restart(1);
    }

    //! Both ends offer packets for the first `busy` seconds.
    void run(double seconds, double busy, const faults& trouble)
    {
        constexpr double step = 0.005;
        for (const double start = d_now; d_now < start + seconds; d_now += step) {
            for (int side = 0; side < 2; side++) {
                if (chance(trouble.restarts * step)) {
                    restart(side);
                }
                end& own = ends[side];
                if (d_now < start + busy && chance(0.5) &&
                    own.link->offer(packet_of(own.offered), 0, d_now)) {
                    own.offered++;
                }
                if (d_now >= own.free_at) {
                    transmit(side, trouble);
                }
            }
            for (; !d_air.empty() && d_air.begin()->first <= d_now;
                 d_air.erase(d_air.begin())) {
                deliver(d_air.begin()->second.first, d_air.begin()->second.second);
            }
        }
    }

    struct end {
        std::unique_ptr<link_end> link;
        double free_at = 0;
        uint32_t offered = 0;     // Over all its lives.
        uint32_t born_at = 0;     // The first packet of this life.
        uint32_t least_fresh = 0; // Of the other end's packets.
        uint32_t delivered = 0;
    } ends[2];

private:
    bool chance(double share) { return d_random.uniform() < share; }

    void restart(int side)
    {
        link_config config;
        config.fec = "ldpc";
        config.frame_slots = 1;
        end& own = ends[side];
        own.link = std::make_unique<link_end>(
            config,
            end_settings{ side == 0, 0, { true, side == 0, true }, 0, d_random() });
        own.born_at = own.offered;
        // What an earlier life of the other end sent is stale to this one.
        own.least_fresh = std::max(own.least_fresh, ends[1 - side].born_at);
    }

    void transmit(int side, const faults& trouble)
    {
        const auto frame = ends[side].link->next_frame(d_now, d_now);
        if (!frame) {
            return;
        }
        const bytes blocks = frame::pack_header(frame->header);
        BOOST_REQUIRE(frame::parse_header(blocks.data(), blocks.size()).has_value());
        ends[side].free_at = d_now + frame->header.chips() / 2.5e6;
        for (bool again = !chance(trouble.frame_loss); again;
             again = chance(trouble.repeats)) {
            heard_frame heard{
                frame->header.sequence, frame->packets.size() > 1, {}, {}, {}
            };
            std::copy_if(frame->packets.begin(), frame->packets.end(),
                         std::back_inserter(heard.packets),
                         [&](const bytes&) { return !chance(trouble.packet_loss); });
            const auto level = [&] { return float(30 * d_random.uniform()); };
            heard.quality = { level(), 0, -30, -level(), -level(), -level(), {} };
            heard.quality.streams = { { { 0, { level(), 0 } },
                                        { 1, { level(), level() } } } };
            const double delay =
                chance(trouble.delays) ? 20 * std::pow(d_random.uniform(), 6) : 0;
            d_air.emplace(ends[side].free_at + delay, std::pair(1 - side, heard));
        }
    }

    void deliver(int side, const heard_frame& frame)
    {
        end& own = ends[side];
        for (const bytes& packet : own.link->receive(frame, d_now)) {
            BOOST_REQUIRE(packet.size() >= 4);
            const auto number = uint32_t(coding::read_little_endian(packet.data(), 4));
            BOOST_REQUIRE(number >= own.least_fresh); // Not twice, out of order or stale.
            BOOST_REQUIRE(number < ends[1 - side].offered && packet == packet_of(number));
            own.least_fresh = number + 1;
            own.delivered++;
        }
    }

    dsp::random_source d_random;
    double d_now = 0;
    std::multimap<double, std::pair<int, heard_frame>> d_air;
};

} // namespace

BOOST_AUTO_TEST_CASE(every_packet_arrives_once_through_loss_repeats_and_every_wrap)
{
    conversation talk(1);
    talk.run(70, 50, { 0.3, 0.1, 0.1, 0, 0 });
    for (int side = 0; side < 2; side++) {
        const counter_map counters = talk.ends[side].link->counters();
        BOOST_TEST(counters.at("blocks_sent") > 2 * arq::window);
        BOOST_TEST(counters.at("frames") > frame::sequence_period);
        BOOST_TEST(talk.ends[1 - side].delivered == talk.ends[side].offered);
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
        const uint32_t lost[] = { talk.ends[0].offered - talk.ends[1].delivered,
                                  talk.ends[1].offered - talk.ends[0].delivered };
        talk.run(8, 1, {});
        BOOST_TEST(talk.ends[0].offered - talk.ends[1].delivered == lost[0]);
        BOOST_TEST(talk.ends[1].offered - talk.ends[0].delivered == lost[1]);
    }
}

BOOST_AUTO_TEST_CASE(
    a_block_that_never_arrives_is_given_up_and_costs_only_its_own_packets)
{
    counter_map counters;
    arq_sender sender(counters);
    arq_receiver receiver;
    for (uint8_t number = 0; number < 6; number++) {
        sender.push(bytes(48, number));
    }
    std::vector<bytes> packets;
    int64_t frame = 0;
    for (; sender.waiting_bytes() > 0 || sender.unsettled() > 0; frame++) {
        std::vector<arq_sender::block*> blocks = sender.due();
        if (sender.waiting_bytes() > 0) {
            blocks.push_back(&sender.cut(arq::header_bytes + 75));
        }
        for (arq_sender::block* block : blocks) {
            sender.sent(*block, { frame, 0, { 1, coding::code_id::ldpc_half } });
            if (block->sequence != arq::first_sequence + 1) {
                receiver.add(block->data, packets);
            }
        }
        sender.acknowledge(receiver.acknowledge(), {}, frame);
        receiver.skip_to(sender.oldest(), packets);
    }
    // The second block held bytes 75 to 149, of packets 1 and 2.
    BOOST_TEST((packets ==
                std::vector{ bytes(48, 0), bytes(48, 3), bytes(48, 4), bytes(48, 5) }));
    BOOST_TEST(frame == 1 + arq_sender::max_tries);
    BOOST_TEST(counters["blocks_abandoned"] == 1);
}

BOOST_AUTO_TEST_CASE(an_end_without_a_peer_holds_a_bounded_queue)
{
    link_config config;
    config.fec = "ldpc";
    link_end alone(config, {});
    int taken = 0;
    while (taken < 10000 && alone.offer(bytes(1000), 0, 0)) {
        taken++;
    }
    BOOST_TEST(taken == (1 << 20) / 1002 + 1);
    BOOST_TEST(alone.next_frame(0, 0)->packets.size() == 1);
}

BOOST_AUTO_TEST_CASE(the_soft_memory_is_bounded_and_keeps_packets_apart)
{
    phy::soft_memory memory;
    frame::packet_place place{ 0,   0, 0, 15, { 1, coding::code_id::ldpc_half },
                               500, 0, 0, 0,  2 };
    for (place.number = 0; place.number < 1000; place.number++) {
        coding::decoded_word failed;
        failed.received.columns = place.number;
        memory.update(place, failed);
    }
    place.number = 900;
    BOOST_TEST(memory.size() == phy::soft_memory::capacity);
    BOOST_TEST(memory.earlier(place).columns == 900);
    place.packet_bytes = 501;
    BOOST_TEST(memory.earlier(place).columns == 0);
    place.packet_bytes = 500;
    place.redundancy_version = 0;
    BOOST_TEST(memory.earlier(place).columns == 0);
}

BOOST_AUTO_TEST_CASE(a_forecast_beats_the_latest_estimate_whatever_its_phase_and_gain)
{
    // Clarke's model at 5 Hz, as a sum of sinusoids on each of 4 links with 6 taps.
    constexpr int taps = 25, paths = 16;
    constexpr double horizon = 0.03;
    const auto channel_at = [](double time) {
        dsp::random_source random(4);
        cvec values(size_t(4) * taps);
        for (int i = 0; i < 24 * paths; i++) {
            const double doppler = 5 * std::cos(2 * pi * random.uniform());
            values[i % 4 * taps + 5 + i / 4 % 6] +=
                phasor(2 * pi * (doppler * time + random.uniform()));
        }
        return values;
    };
    const auto miss = [](const cvec& a, const cvec& b) {
        const auto count = int(a.size());
        return 1 - std::norm(dsp::correlate(a.data(), b.data(), count)) /
                       (dsp::energy(a.data(), count) * dsp::energy(b.data(), count));
    };
    dsp::random_source random(5);
    channel_predictor predictor;
    double held = 0, forecast = 0;
    for (int i = 0; i < 500; i++) {
        const double time = 0.004 * i;
        dsp::channel_estimate estimate{ channel_at(time), taps, 0.01F, 1, 2, 2 };
        dsp::scale(estimate.taps.data(), estimate.taps.data(),
                   float(1 + random.uniform()) * phasor(7 * random.uniform()), 4 * taps);
        random.add_noise(estimate.taps.data(), 4 * taps, estimate.tap_error);
        predictor.add(estimate, time);
        held += miss(estimate.taps, channel_at(time + horizon));
        forecast +=
            miss(predictor.predict(horizon).channel.taps, channel_at(time + horizon));
    }
    BOOST_TEST(forecast < held / 5);
    BOOST_TEST(std::abs(predictor.predict(horizon).doppler - 5) < 1);
}

} // namespace gr::stcdma::mac
