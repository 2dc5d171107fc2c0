// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/station_block.h"
#include <gnuradio/stcdma/packet_framer.h>

namespace gr::stcdma {

namespace {
class packet_framer_impl final : public packet_framer, public station_block
{
public:
    packet_framer_impl(const link_config& config, const mac::station_settings& settings)
        : gr::block("packet_framer", complex_ports(0), complex_ports(1)),
          station_block(config, settings, false), d_encoder(config.cell)
    {
    }

    bool send(const bytes& packet,
              int user,
              double timeout,
              const std::string& modulation,
              const std::string& code_rate) override
    {
        return queue_packet({ user, packet, modulation, code_rate }, timeout);
    }
    void close() override { end_packets(); }
    counter_map counters() const override { return totals(); }

private:
    link_config accept(const link_config& next, const link_config& now) const override
    {
        require(frame::frame_profile(next) == frame::frame_profile(now) &&
                    next.feedback == now.feedback,
                "the waveform, its dimensions and its feedback are fixed by the blocks "
                "after packet_framer");
        return next;
    }

    int begin_frame() override
    {
        d_encoder.encode(d_frame.header, d_frame.packets);
        return d_frame.header.profile.symbols();
    }

    int write_slot(int index, cf* const* out) override
    {
        const int symbols = d_frame.header.profile.symbols();
        std::copy_n(d_encoder.slot(index), symbols, out[0]);
        return symbols;
    }

    phy::frame_encoder d_encoder;
};
} // namespace

packet_framer::sptr packet_framer::make(const link_config& config,
                                        int queue_depth,
                                        double patience,
                                        int senders,
                                        double max_delay)
{
    frame::require_link(config, "packet_framer");
    return gnuradio::make_block_sptr<packet_framer_impl>(
        config, mac::station_settings{ queue_depth, max_delay, patience, senders });
}

} // namespace gr::stcdma
