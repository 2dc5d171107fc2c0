// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_block.h"
#include "io/file_feeder.h"
#include <gnuradio/stcdma/file_packet_source.h>

namespace gr::stcdma {

namespace {
class file_packet_source_impl final : public file_packet_source, public message_block
{
public:
    explicit file_packet_source_impl(io::file_feeder feeder)
        : gr::block("file_packet_source", complex_ports(0), complex_ports(0)),
          d_feeder(std::move(feeder))
    {
        message_port_register_out(keys().packets);
        listen(keys().demand, [this](const pmt::pmt_t& room) {
            if (expect(pmt::is_s32vector(room), room, "the transmitter's demand")) {
                send_batch(pmt::s32vector_elements(room));
            }
        });
        listen(keys().answers, [this](const pmt::pmt_t& pdu) { take_answer(pdu); });
    }

    bool start() override
    {
        if (!subscribed(*this, keys().packets)) {
            d_logger->warn("the `packets` port is not wired, so nothing is sent");
        }
        protect_files(true);
        send_batch({}, true); // An empty batch, so that the transmitter starts asking.
        return true;
    }

    bool stop() override
    {
        protect_files(false);
        return true;
    }

    void set_users(int users) override
    {
        const std::scoped_lock lock(d_mutex);
        d_feeder.set_users(users);
        d_users = users;
    }

    std::vector<uint64_t> packet_counts() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_feeder.packet_counts();
    }

    bool was_sent(const bytes& packet, int user) override
    {
        const std::scoped_lock lock(d_mutex);
        return d_feeder.was_sent(packet, user);
    }

    counter_map counters() const override
    {
        const std::scoped_lock lock(d_mutex);
        counter_map totals{ { "finished", d_feeder.finished() ? 1 : 0 },
                            { "packets", d_packets } };
        for (const auto& [user, offer] : d_feeder.offers) {
            totals["bytes_confirmed"] += offer.bytes_confirmed;
            totals["files_whole"] += offer.whole ? 1 : 0;
            totals["files_kept"] += offer.kept ? 1 : 0;
            totals["offers"] += offer.offers;
            totals["answers"] += offer.answers;
        }
        return totals;
    }

    std::string error() const override { return failure(); }

private:
    void protect_files(bool protecting)
    {
        const std::scoped_lock lock(d_mutex);
        d_feeder.protect(protecting);
    }

    void take_answer(const pmt::pmt_t& pdu)
    {
        const std::scoped_lock lock(d_mutex);
        const byte_view message = pdu_bytes(pdu);
        const auto found = d_feeder.offers.find(user_of(pdu));
        if (!expect(found != d_feeder.offers.end() && message.size > 0, pdu,
                    "the answer of a user in `acknowledged`") ||
            found->second.finished()) {
            return;
        }
        transfer::file_offer& offer = found->second;
        offer.receive(message.data, message.size);
        if (!offer.refusal.empty()) {
            fail("the terminal refuses the file: " + printable(offer.refusal));
        }
    }

    void send_batch(const std::vector<int32_t>& room, bool hello = false)
    {
        const std::scoped_lock lock(d_mutex);
        std::vector<mac::user_packet> packets;
        try {
            if (!room.empty()) {
                d_feeder.take(room, host_time(), packets);
                watch_users(int(room.size()));
                watch_offers();
            }
        } catch (const std::exception& error) {
            fail(error.what());
        }
        d_packets += packets.size();
        const pmt::pmt_t batch = pmt::make_vector(packets.size(), pmt::PMT_NIL);
        for (size_t i = 0; i < packets.size(); i++) {
            pmt::vector_set(batch, i,
                            make_pdu(dict({ { "user", integer(packets[i].user) } }),
                                     packets[i].data));
        }
        const bool last = d_feeder.finished() || !d_error.empty();
        const pmt::pmt_t message =
            dict({ { "batch", batch },
                   { "source", alias_pmt() },
                   { "hello", pmt::from_bool(hello) },
                   { "acknowledged", pmt::from_bool(!d_feeder.offers.empty()) },
                   { "last", pmt::from_bool(last) } });
        message_port_pub(keys().packets, message);
    }

    //! One control may set both blocks, one after the other, so a single demand proves
    //! nothing.
    void watch_users(int served)
    {
        constexpr int patience = 2;
        d_short_demands = served < d_users ? d_short_demands + 1 : 0;
        if (d_short_demands == patience) {
            d_logger->warn("users is {}, but the transmitter's configuration has {}: the "
                           "others get nothing",
                           d_users, served);
        }
    }

    void watch_offers()
    {
        constexpr int patience = 5; // Offers, two seconds apart.
        for (const auto& [user, offer] : d_feeder.offers) {
            if (offer.unanswered >= patience && offer.answers == 0 &&
                !std::exchange(d_warned, true)) {
                d_logger->warn("user {} does not answer. Is the link connected, has the "
                               "sink that user, and are the sink's `answers` and each "
                               "link's `delivered` wired?",
                               user);
            }
        }
    }

    uint64_t d_packets = 0;
    bool d_warned = false;
    int d_users = 0; // As last set. The feeder checks the first value.
    int d_short_demands = 0;
    io::file_feeder d_feeder;
};
} // namespace

file_packet_source::sptr file_packet_source::make(const std::vector<std::string>& paths,
                                                  int packet_size,
                                                  int users,
                                                  int repeat,
                                                  uint64_t random_packets,
                                                  uint64_t seed,
                                                  const std::vector<int>& acknowledged)
{
    return gnuradio::make_block_sptr<file_packet_source_impl>(io::file_feeder(
        paths, packet_size, users, repeat, random_packets, seed, acknowledged));
}

} // namespace gr::stcdma
