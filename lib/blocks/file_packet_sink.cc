// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/draining_block.h"
#include "io/file_writer.h"
#include <gnuradio/stcdma/file_packet_sink.h>

namespace gr::stcdma {

namespace {
class file_packet_sink_impl final : public file_packet_sink, public draining_block
{
public:
    file_packet_sink_impl(const std::string& path, int user, uint64_t max_size)
        : gr::block("file_packet_sink", complex_ports(0), complex_ports(0)), d_user(user),
          d_writer(path, max_size)
    {
        message_port_register_out(keys().answers);
        listen(keys().packets, [this](const pmt::pmt_t& pdu) { store(pdu); });
    }

    counter_map counters() const override
    {
        const std::scoped_lock lock(d_mutex);
        return { { "packets_ok", d_writer.packets_stored() },
                 { "packets_expected", d_writer.packets_expected() },
                 { "size", d_writer.size() },
                 { "stream", d_writer.is_stream() ? 1 : 0 },
                 { "stream_ended", d_writer.stream_ended() ? 1 : 0 },
                 { "packets_repeated", d_outcomes[1] },
                 { "packets_foreign", d_outcomes[2] },
                 { "packets_too_large", d_outcomes[3] },
                 { "farewells", d_farewells } };
    }

    void set_confirming(bool confirming) override
    {
        const std::scoped_lock lock(d_mutex);
        d_confirming = confirming;
        take({});
    }

    bool complete() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_writer.complete();
    }

    std::vector<std::pair<uint64_t, uint64_t>> missing() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_writer.received().gaps(d_writer.size());
    }

    std::pair<uint64_t, uint64_t> next_range(uint64_t offset) const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_writer.received().next_range(offset);
    }

    std::string error() const override { return failure(); }

private:
    void store(const pmt::pmt_t& pdu)
    {
        const std::scoped_lock lock(d_mutex);
        if (expect(pdu_bytes(pdu).size > 0, pdu, "a PDU of bytes") &&
            user_of(pdu, pmt::is_pair(pdu) ? 0 : d_user) == d_user) {
            take(pdu_bytes(pdu));
        }
    }

    //! Takes a packet, if there is one, and then answers any offer that waits.
    void take(const byte_view& packet)
    try {
        if (const auto offer = transfer::offer::parse(packet.data, packet.size)) {
            d_offer = offer;
        } else if (transfer::is_farewell(packet.data, packet.size) &&
                   d_writer.complete()) {
            d_farewells++;
        } else if (packet.size > 0 && d_error.empty()) {
            d_outcomes[int(d_writer.add(packet.data, packet.size))]++;
        }
        if (d_offer && (d_confirming || !d_writer.complete())) {
            const bytes answer = d_error.empty()
                                     ? d_writer.answer(*d_offer)
                                     : d_offer->refused("it cannot write its output");
            d_offer.reset();
            message_port_pub(keys().answers,
                             make_pdu(dict({ { "user", integer(d_user) } }), answer));
        }
    } catch (const std::exception& error) {
        fail(error.what());
    }

    int d_user;
    io::file_writer d_writer;
    uint64_t d_outcomes[4] = {}, d_farewells = 0;
    std::optional<transfer::offer> d_offer; // Not yet answered.
    bool d_confirming = true;
};
} // namespace

file_packet_sink::sptr
file_packet_sink::make(const std::string& path, int user, uint64_t max_size)
{
    require_range("user", user, 0, frame::max_users - 1);
    return gnuradio::make_block_sptr<file_packet_sink_impl>(path, user, max_size);
}

} // namespace gr::stcdma
