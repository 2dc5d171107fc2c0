// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_writer.h"
#include "support.h"

namespace gr::stcdma::transfer {

namespace {
//! A sender of ten packets, and all that it has to send at one time.
struct sender {
    std::vector<bytes> flush(double now = 0)
    {
        std::vector<bytes> sent;
        while (const auto packet =
                   side.next(now, [&](uint64_t i) { return reader.packet(i); })) {
            sent.push_back(*packet);
        }
        return sent;
    }
    offer latest_offer(double now = 0)
    {
        const bytes message = flush(now).back();
        return offer::parse(message.data(), message.size()).value();
    }
    void hear(const bytes& answer) { side.receive(answer.data(), answer.size()); }

    io::file_reader reader{ 1, 10, 100 };
    file_offer side{ reader.transfer(), 0x04030200 };
};
} // namespace

BOOST_AUTO_TEST_CASE(the_messages_are_those_of_the_frame_format)
{
    sender base;
    const bytes message = base.flush().at(0);
    const bytes first = base.reader.packet(0);
    bytes expected{ 0xF3 };
    expected.insert(expected.end(), first.begin() + 1, first.begin() + 12);
    expected.insert(expected.end(), { 1, 2, 3, 4 });
    BOOST_TEST(message == expected);
    const offer heard = offer::parse(message.data(), message.size()).value();
    BOOST_TEST((heard.whole(true) == bytes{ 0xF4, 1, 2, 3, 4, 1 }));
    BOOST_TEST(
        (heard.missing({ { 5, 258 } }) ==
         bytes{ 0xF4, 1, 2, 3, 4, 0, 5, 0, 0, 0, 0, 0, 0, 0, 2, 1, 0, 0, 0, 0, 0, 0 }));
}

BOOST_AUTO_TEST_CASE(only_the_missing_packets_are_sent_again)
{
    sender base;
    base.hear(base.latest_offer().missing({ { 100, 300 }, { 900, uint64_t(1) << 63U } }));
    std::vector<bytes> sent = base.flush();
    sent.pop_back();
    BOOST_TEST((sent == std::vector{ base.reader.packet(1), base.reader.packet(2),
                                     base.reader.packet(9) }));
    BOOST_TEST(base.side.bytes_confirmed == 700U);
}

BOOST_AUTO_TEST_CASE(
    an_answer_to_an_earlier_offer_is_ignored_and_a_lost_offer_is_repeated)
{
    sender base;
    const offer first = base.latest_offer();
    base.hear(first.missing({}));
    const offer second = base.latest_offer();
    base.hear(first.whole(true));
    BOOST_TEST((!base.side.whole && base.flush(1).empty()));
    BOOST_TEST(base.latest_offer(3).nonce == second.nonce);
}

BOOST_AUTO_TEST_CASE(a_file_comes_whole_through_loss_and_restarts_and_not_before)
{
    for (int seed = 0; seed < 50; seed++) {
        dsp::random_source random(seed);
        sender base;
        io::file_writer writer("", 1000);
        for (int time = 0; !base.side.whole; time++) {
            BOOST_REQUIRE(time < 1000);
            for (const bytes& packet : base.flush(time)) {
                if (random.uniform() < 0.02) {
                    writer = io::file_writer("", 1000);
                }
                const auto heard = offer::parse(packet.data(), packet.size());
                if (random.uniform() < 0.3) {
                    continue;
                }
                if (heard) {
                    base.hear(writer.answer(*heard));
                } else {
                    writer.add(packet.data(), packet.size());
                }
            }
        }
        BOOST_TEST((writer.complete() && !base.side.kept));
        BOOST_TEST(
            (base.flush() == std::vector<bytes>{ { 0xF5 } } && base.side.finished()));
    }
}

BOOST_AUTO_TEST_CASE(a_receiver_refuses_a_file_that_is_too_large_or_another_one)
{
    io::file_writer holder("", 1000);
    const bytes other = io::file_reader(2, 10, 100).packet(0);
    holder.add(other.data(), other.size());
    io::file_writer small("", 999);
    for (const auto& [writer, words] :
         { std::pair(&holder, "another file"), std::pair(&small, "limit of 999") }) {
        sender base;
        base.hear(writer->answer(base.latest_offer()));
        BOOST_TEST(
            (base.side.finished() && base.side.refusal.find(words) != std::string::npos));
    }
}

} // namespace gr::stcdma::transfer
