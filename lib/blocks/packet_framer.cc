// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framer_block.h"
#include <gnuradio/stcdma/packet_framer.h>

namespace gr::stcdma {

namespace {
class packet_framer_impl final : public packet_framer, public framer_block
{
public:
    packet_framer_impl(const link_config& config, const mac::queue_limits& limits)
        : gr::block("packet_framer", complex_ports(0), complex_ports(1)),
          framer_block(config, limits, false), d_encoder(config.cell)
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

    int begin_frame(const phy::outgoing_frame& frame,
                    std::vector<gr::tag_t>& /*tags*/) override
    {
        d_encoder.encode(frame.header, frame.packets);
        return d_symbols = frame.header.profile.symbols();
    }

    int write_slot(int index, cf* const* out) override
    {
        std::copy_n(d_encoder.slot(index), d_symbols, out[0]);
        return d_symbols;
    }

    phy::frame_encoder d_encoder;
    int d_symbols = 0; // In a slot.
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
        config, mac::queue_limits{ queue_depth, max_delay, patience, senders });
}

} // namespace gr::stcdma
