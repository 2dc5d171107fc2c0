// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_block.h"
#include "link/file_io.h"

#include <gnuradio/stcdma/file_packet_sink.h>
#include <gnuradio/stcdma/file_packet_source.h>
#include <gnuradio/stcdma/packet_sink.h>

#include <condition_variable>
#include <deque>

namespace gr::stcdma {

using namespace blocks;

namespace {
class file_packet_source_impl final : public file_packet_source, public message_block
{
public:
    file_packet_source_impl(std::vector<link::file_reader> readers, int repeat)
        : gr::block("file_packet_source", complex_ports(0), complex_ports(0)),
          d_readers(std::move(readers)), d_sent(d_readers.size()), d_repeat(repeat)
    {
        message_port_register_out(keys().packets);
        listen(keys().demand, [this](const pmt::pmt_t& room) {
            answer(pmt::is_s32vector(room) ? pmt::s32vector_elements(room)
                                           : std::vector<int32_t>());
        });
    }

    bool start() override
    {
        answer({}); // An empty batch, so that the framer starts asking.
        return true;
    }

    std::vector<uint64_t> packet_counts() const override
    {
        std::vector<uint64_t> counts;
        for (const link::file_reader& reader : d_readers) {
            counts.push_back(reader.transfer().packets());
        }
        return counts;
    }

    bool was_sent(const std::vector<uint8_t>& packet, int user) override
    {
        const std::scoped_lock lock(d_mutex);
        const auto piece = link::parse_file_packet(packet.data(), packet.size());
        return piece && user >= 0 && user < int(d_readers.size()) &&
               piece->transfer == d_readers[user].transfer() &&
               piece->index < d_sent[user] &&
               d_readers[user].packet(piece->index) == packet;
    }

    std::string error() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_error;
    }

private:
    void answer(const std::vector<int32_t>& room)
    {
        const std::scoped_lock lock(d_mutex);
        std::vector<pmt::pmt_t> packets;
        bool last = true;
        try {
            require(room.empty() || room.size() >= d_readers.size(), "the source has ",
                    d_readers.size(), " users, but the link has only ", room.size());
            for (size_t user = 0; user < d_readers.size(); user++) {
                const uint64_t count = d_readers[user].transfer().packets();
                const auto more = [&] {
                    return d_repeat == 0 || d_sent[user] < count * d_repeat;
                };
                const pmt::pmt_t metadata = dict({ { "user", integer(int64_t(user)) } });
                for (int i = 0; !room.empty() && i < room[user] && more(); i++) {
                    packets.push_back(make_pdu(
                        metadata, d_readers[user].packet(d_sent[user]++ % count)));
                }
                last = last && !more();
            }
        } catch (const std::exception& error) {
            d_error = error.what();
            d_logger->error("{}", d_error);
        }
        const pmt::pmt_t batch = pmt::make_vector(packets.size(), pmt::PMT_NIL);
        for (size_t i = 0; i < packets.size(); i++) {
            pmt::vector_set(batch, i, packets[i]);
        }
        message_port_pub(keys().packets,
                         dict({ { "batch", batch },
                                { "last", pmt::from_bool(last || !d_error.empty()) } }));
    }

    mutable std::mutex d_mutex;
    std::vector<link::file_reader> d_readers;
    std::vector<uint64_t> d_sent;
    int d_repeat;
    std::string d_error;
};

class file_packet_sink_impl final : public file_packet_sink, public message_block
{
public:
    file_packet_sink_impl(const std::string& path, int user, uint64_t max_size)
        : gr::block("file_packet_sink", complex_ports(0), complex_ports(0)), d_user(user),
          d_writer(path, max_size)
    {
        listen(keys().packets, [this](const pmt::pmt_t& pdu) { store(pdu); });
    }

    counter_map counters() const override
    {
        const std::scoped_lock lock(d_mutex);
        const auto& transfer = d_writer.transfer();
        return { { "packets_ok", d_writer.received().size() },
                 { "packets_expected", transfer ? transfer->packets() : 0 },
                 { "size", transfer ? transfer->size : 0 },
                 { "packets_repeated", d_outcomes[1] },
                 { "packets_foreign", d_outcomes[2] },
                 { "packets_too_large", d_outcomes[3] } };
    }

    bool complete() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_writer.complete();
    }

    std::vector<std::pair<uint64_t, uint64_t>> missing() const override
    {
        const std::scoped_lock lock(d_mutex);
        const auto& transfer = d_writer.transfer();
        auto ranges = d_writer.received().gaps(transfer ? transfer->packets() : 0);
        for (auto& [first, end] : ranges) {
            first *= transfer->packet_size;
            end = std::min(end * transfer->packet_size, transfer->size);
        }
        return ranges;
    }

    std::string error() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_error;
    }

private:
    void store(const pmt::pmt_t& pdu)
    {
        const std::scoped_lock lock(d_mutex);
        if (!d_error.empty() ||
            (pmt::is_pair(pdu) && number(pmt::car(pdu), "user") != d_user)) {
            return;
        }
        try {
            const byte_view packet = pdu_bytes(pdu);
            d_outcomes[int(d_writer.add(packet.data, packet.size))]++;
        } catch (const std::exception& error) {
            d_error = error.what();
            d_logger->error("{}", d_error);
        }
    }

    mutable std::mutex d_mutex;
    int d_user;
    link::file_writer d_writer;
    uint64_t d_outcomes[4] = {};
    std::string d_error;
};

class packet_sink_impl final : public packet_sink, public message_block
{
public:
    explicit packet_sink_impl(int depth)
        : gr::block("packet_sink", complex_ports(0), complex_ports(0))
    {
        listen(keys().packets, [this, depth](const pmt::pmt_t& message) {
            const std::scoped_lock lock(d_mutex);
            d_queue.push_back(message);
            if (int(d_queue.size()) > depth) {
                d_queue.pop_front();
                d_dropped++;
            }
            d_changed.notify_all();
        });
    }

    bool start() override { return set_stopped(false); }
    bool stop() override { return set_stopped(true); }

    pmt::pmt_t pop(double timeout) override
    {
        require_range("timeout", timeout, 0, 1e6);
        std::unique_lock lock(d_mutex);
        d_changed.wait_for(lock, std::chrono::duration<double>(timeout),
                           [this] { return d_stopped || !d_queue.empty(); });
        if (d_queue.empty()) {
            return pmt::PMT_NIL;
        }
        pmt::pmt_t message = std::move(d_queue.front());
        d_queue.pop_front();
        return message;
    }

    uint64_t dropped() const override { return d_dropped; }

private:
    bool set_stopped(bool stopped)
    {
        const std::scoped_lock lock(d_mutex);
        d_stopped = stopped;
        d_changed.notify_all();
        return true;
    }

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<pmt::pmt_t> d_queue;
    bool d_stopped = false;
    std::atomic<uint64_t> d_dropped{ 0 };
};
} // namespace

file_packet_source::sptr file_packet_source::make(const std::vector<std::string>& paths,
                                                  int packet_size,
                                                  int users,
                                                  int repeat,
                                                  uint64_t random_packets,
                                                  uint64_t seed)
{
    require_range("users", users, 1, link::link_codes);
    require_range("repeat", repeat, 0, 1e9);
    require_range("random_packets", double(random_packets), paths.empty() ? 1 : 0,
                  UINT32_MAX);
    std::vector<link::file_reader> readers;
    uint64_t longest = 0;
    for (const std::string& path : paths) {
        longest = std::max(longest,
                           readers.emplace_back(path, packet_size).transfer().packets());
    }
    for (auto user = int(paths.size()); user < users; user++) {
        readers.emplace_back(seed * link::link_codes + user,
                             random_packets > 0 ? random_packets : longest, packet_size);
    }
    return gnuradio::make_block_sptr<file_packet_source_impl>(std::move(readers), repeat);
}

file_packet_sink::sptr
file_packet_sink::make(const std::string& path, int user, uint64_t max_size)
{
    require_range("user", user, 0, link::link_codes - 1);
    return gnuradio::make_block_sptr<file_packet_sink_impl>(path, user, max_size);
}

packet_sink::sptr packet_sink::make(int depth)
{
    require_range("depth", depth, 1, 1e7);
    return gnuradio::make_block_sptr<packet_sink_impl>(depth);
}

} // namespace gr::stcdma
