// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "link/frame_decoder.h"

#include <gnuradio/stcdma/packet_decoder.h>

namespace gr::stcdma {

using namespace blocks;

namespace {
class packet_decoder_impl final : public packet_decoder, public unit_block
{
public:
    packet_decoder_impl(const waveforms::dimensions& size, int user)
        : gr::block("packet_decoder", complex_ports(1), complex_ports(0)),
          unit_block(size, { 1, size.symbols(), 0, 0 }), d_user(user),
          d_decoder(size.config, user)
    {
        for (const auto& port : { keys().packets, keys().status, keys().symbols }) {
            message_port_register_out(port);
        }
    }

private:
    int process(const unit& work) override
    {
        if (!frame() || work.index >= uint64_t(frame()->slots)) {
            return 0;
        }
        if (work.index == 0) {
            d_decoder.begin(*frame());
            show_symbols(work.in[0]);
        }
        float variance[2] = { 1, 1 };
        const pmt::pmt_t noise = tag(keys().noise_variance);
        if (pmt::is_real(noise)) {
            variance[0] = variance[1] = pmt::to_float(noise);
        } else if (pmt::is_f32vector(noise) && pmt::length(noise) == 2) {
            variance[0] = pmt::f32vector_ref(noise, 0);
            variance[1] = pmt::f32vector_ref(noise, 1);
        }
        if (d_decoder.add_slot(work.in[0], variance, read_retry())) {
            report(d_decoder.decode());
        }
        return 0;
    }

    link::slot_retry read_retry()
    {
        const pmt::pmt_t retry = tag(keys().retry);
        const pmt::pmt_t received = field(retry, "received");
        const int antennas = size().config.rx_antennas;
        const int items = size().blocks * size().tones;
        if (!pmt::is_c32vector(received) ||
            pmt::length(received) != size_t(antennas) * items) {
            return {};
        }
        link::slot_retry result;
        size_t length = 0;
        for (int r = 0; r < antennas; r++) {
            result.received[r] = pmt::c32vector_elements(received, length) + r * items;
        }
        result.owner = received;
        result.passes =
            int(std::clamp<double>(number(retry, "passes"), 0, waveforms::max_passes));
        read_sounding();
        if (burst().sounding != nullptr) {
            result.sounding = *burst().sounding;
        }
        return result;
    }

    void report(const std::vector<link::decoded_packet>& packets)
    {
        const pmt::pmt_t measured = as_dict(field(tag(keys().slot), "measured"));
        int64_t valid = 0;
        int64_t recovered = 0;
        int64_t payload = 0;
        for (const link::decoded_packet& packet : packets) {
            if (packet.valid) {
                const pmt::pmt_t metadata =
                    with(measured, { { "user", integer(packet.place.user) },
                                     { "passes", integer(packet.passes) } });
                publish(keys().packets, make_pdu(metadata, packet.data));
                valid++;
                recovered += packet.passes > 0 ? 1 : 0;
                payload += packet.place.packet_bytes;
            }
        }
        publish(keys().status,
                dict({ { "packets_valid", integer(valid) },
                       { "packets_failed", integer(int64_t(packets.size()) - valid) },
                       { "packets_recovered", integer(recovered) },
                       { "bytes_valid", integer(payload) } }));
    }

    //! A sample of the user's symbols, for a constellation display.
    void show_symbols(const cf* symbols)
    {
        constexpr size_t shown = 1024;
        if (!subscribed(keys().symbols)) {
            return;
        }
        d_shown.clear();
        link::find_codes(*frame(), d_user, d_codes);
        for (int i = 0; i < size().stream_symbols() && d_shown.size() < shown; i++) {
            if (d_codes[i / size().run % link::link_codes]) {
                d_shown.push_back(symbols[i]);
            }
        }
        if (!d_shown.empty()) {
            publish(keys().symbols,
                    pmt::cons(pmt::make_dict(),
                              pmt::init_c32vector(d_shown.size(), d_shown.data())));
        }
    }

    int d_user;
    link::frame_decoder d_decoder;
    std::vector<bool> d_codes;
    cvec d_shown;
};
} // namespace

packet_decoder::sptr packet_decoder::make(const link_config& config, int user)
{
    link::require_air(config, "packet_decoder");
    require_range("user", user, -1, link::link_codes - 1);
    return gnuradio::make_block_sptr<packet_decoder_impl>(waveforms::dimensions(config),
                                                          user);
}

} // namespace gr::stcdma
