// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/draining_block.h"
#include "io/ip_relay.h"
#include "io/tun_device.h"
#include <gnuradio/stcdma/tun_interface.h>
#include <thread>

namespace gr::stcdma {

namespace {

class tun_interface_impl final : public tun_interface, public draining_block
{
public:
    tun_interface_impl(const std::string& address,
                       const std::string& name,
                       int mtu,
                       bool relay)
        : gr::block("tun_interface", complex_ports(0), complex_ports(0)),
          d_device(address, name, mtu)
    {
        if (relay) {
            d_relay.emplace(d_device.addresses());
        }
        for (const std::string& warning : d_device.warnings()) {
            d_logger->warn("{}", printable(warning));
        }
        message_port_register_out(keys().packets);
        listen(keys().delivered, [this](const pmt::pmt_t& pdu) {
            const byte_view packet = pdu_bytes(pdu);
            if (expect(packet.size > 0, pdu, "a PDU of bytes") &&
                forward(packet, std::clamp(user_of(pdu), 0, frame::max_users - 1))) {
                (d_device.write(packet.data, packet.size) ? d_to_host : d_rejected)++;
            }
        });
    }
    ~tun_interface_impl() override { stop(); }

    bool start() override
    {
        d_running = true;
        d_reader = std::thread([this] { read_packets(); });
        return resume();
    }
    bool stop() override
    {
        d_running = false;
        if (d_reader.joinable()) {
            d_reader.join();
        }
        return draining_block::stop();
    }

    std::vector<std::string> warnings() const override { return d_device.warnings(); }
    std::string interface() const override { return d_device.name(); }
    counter_map counters() const override
    {
        return { { "packets_from_host", d_from_host },
                 { "packets_to_host", d_to_host },
                 { "packets_rejected", d_rejected },
                 { "packets_relayed", d_relayed } };
    }
    std::string error() const override { return failure(); }

private:
    //! Sends a packet on over the air, if that is its way. True if it is for this host.
    bool forward(const byte_view& packet, int from)
    {
        const bool from_host = from == io::ip_relay::host;
        io::ip_relay::decision way{ !from_host, from_host };
        pmt::pmt_t metadata = pmt::make_dict();
        if (d_relay) {
            const std::scoped_lock lock(d_relay_mutex);
            way = d_relay->route(packet.data, packet.size, from);
            metadata = dict({ { "broadcast", pmt::PMT_T }, { "from", integer(from) } });
        }
        if (way.to_air) {
            d_relayed += from_host ? 0 : 1;
            message_port_pub(
                keys().packets,
                pmt::cons(way.user >= 0
                              ? with(metadata, { { "user", integer(way.user) } })
                              : metadata,
                          pmt::init_u8vector(packet.size, packet.data)));
        }
        return way.to_host;
    }

    void read_packets()
    try {
        constexpr int wait_ms = 100;
        while (d_running) {
            if (const bytes packet = d_device.read(wait_ms); !packet.empty()) {
                d_from_host++;
                forward({ packet.data(), packet.size() }, io::ip_relay::host);
            }
        }
    } catch (const std::exception& error) {
        const std::scoped_lock lock(d_mutex);
        fail(error.what());
    }

    io::tun_device d_device;
    std::mutex d_relay_mutex;
    std::optional<io::ip_relay> d_relay;
    std::thread d_reader;
    std::atomic<bool> d_running{ false };
    std::atomic<uint64_t> d_from_host{ 0 }, d_to_host{ 0 }, d_rejected{ 0 },
        d_relayed{ 0 };
};

} // namespace

tun_interface::sptr tun_interface::make(const std::string& address,
                                        const std::string& interface,
                                        int mtu,
                                        bool relay)
{
    return gnuradio::make_block_sptr<tun_interface_impl>(address, interface, mtu, relay);
}

} // namespace gr::stcdma
