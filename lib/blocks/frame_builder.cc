// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "frame/frame_assembler.h"
#include <gnuradio/stcdma/frame_builder.h>

namespace gr::stcdma {

namespace {
class frame_builder_impl final : public frame_builder, public unit_block
{
public:
    frame_builder_impl(const link_config& config,
                       const frame::frame_profile& profile,
                       int lead_in)
        : gr::block("frame_builder",
                    complex_ports(config.tx_antennas),
                    complex_ports(config.tx_antennas)),
          unit_block(waveforms::dimensions(config),
                     { config.tx_antennas, profile.slot_chips, config.tx_antennas,
                       frame::frame_assembler::max_chips(profile, lead_in) }),
          d_assembler(profile, config.cell, lead_in), d_lead_in(lead_in)
    {
    }

private:
    int process(const unit& work) override
    {
        require(frame().has_value(),
                "its input must be the frames of packet_framer, with their tags");
        if (work.index >= uint64_t(frame()->slots)) {
            return 0; // A restart of the flowgraph can lose a frame's tag.
        }
        if (work.index == 0) {
            set_tag(keys().frame,
                    with(tag(keys().frame),
                         { { "chips", integer(d_lead_in + frame()->chips()) } }));
        }
        return d_assembler.add_slot(*frame(), int(work.index), work.in, work.out);
    }

    frame::frame_assembler d_assembler;
    int d_lead_in;
};
} // namespace

frame_builder::sptr frame_builder::make(const link_config& config, int lead_in)
{
    const frame::frame_profile profile(config, "frame_builder");
    require_range("lead_in", lead_in, 0, frame::max_lead_in);
    return gnuradio::make_block_sptr<frame_builder_impl>(config, profile, lead_in);
}

} // namespace gr::stcdma
