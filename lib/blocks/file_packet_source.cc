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
                answer(pmt::s32vector_elements(room));
            }
        });
    }

    bool start() override
    {
        answer({}, true); // An empty batch, so that the transmitter starts asking.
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

    std::string error() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_error;
    }

private:
    void answer(const std::vector<int32_t>& room, bool hello = false)
    {
        const std::scoped_lock lock(d_mutex);
        std::vector<mac::user_packet> packets;
        try {
            if (!room.empty()) {
                d_feeder.take(room, packets);
                watch_users(int(room.size()));
            }
        } catch (const std::exception& error) {
            d_error = error.what();
            d_logger->error("{}", printable(d_error));
        }
        const pmt::pmt_t batch = pmt::make_vector(packets.size(), pmt::PMT_NIL);
        for (size_t i = 0; i < packets.size(); i++) {
            pmt::vector_set(batch, i,
                            make_pdu(dict({ { "user", integer(packets[i].user) } }),
                                     packets[i].data));
        }
        message_port_pub(keys().packets,
                         dict({ { "batch", batch },
                                { "source", alias_pmt() },
                                { "hello", pmt::from_bool(hello) },
                                { "last", pmt::from_bool(d_feeder.finished() ||
                                                         !d_error.empty()) } }));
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

    int d_users = 0; // As last set. The feeder checks those that it starts with.
    int d_short_demands = 0;
    mutable std::mutex d_mutex;
    io::file_feeder d_feeder;
    std::string d_error;
};
} // namespace

file_packet_source::sptr file_packet_source::make(const std::vector<std::string>& paths,
                                                  int packet_size,
                                                  int users,
                                                  int repeat,
                                                  uint64_t random_packets,
                                                  uint64_t seed)
{
    return gnuradio::make_block_sptr<file_packet_source_impl>(
        io::file_feeder(paths, packet_size, users, repeat, random_packets, seed));
}

} // namespace gr::stcdma
