// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "dsp/pulse.h"
#include "link/frame_assembler.h"

#include <gnuradio/stcdma/frame_builder.h>
#include <gnuradio/stcdma/pulse_shaper.h>

namespace gr::stcdma {

using namespace blocks;
using waveforms::dimensions;

namespace {
class frame_builder_impl final : public frame_builder, public unit_block
{
public:
    frame_builder_impl(const dimensions& size, int lead_in)
        : gr::block("frame_builder", complex_ports(2), complex_ports(2)),
          unit_block(
              size,
              { 2, size.chips, 2, lead_in + link::frame_assembler::max_chips(size.id) }),
          d_assembler(size.config.cell, lead_in), d_lead_in(lead_in)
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

    link::frame_assembler d_assembler;
    int d_lead_in;
};

class pulse_shaper_impl final : public pulse_shaper, public unit_block
{
public:
    static constexpr int batch = 1024;

    explicit pulse_shaper_impl(const dimensions& size)
        : gr::block("pulse_shaper", complex_ports(2), complex_ports(2)),
          unit_block(size, { 2, 1, 2, dsp::samples_per_chip, batch }, true),
          d_interpolators(2, link::pulse_interpolator(batch))
    {
    }

private:
    int process(const unit& work) override
    {
        const auto chips = int64_t(number(tag(keys().frame), "chips"));
        if (chips > 0) {
            set_tag(keys().burst_len, integer(dsp::samples_per_chip * chips));
        }
        for (int antenna = 0; antenna < 2; antenna++) {
            d_interpolators[antenna].interpolate(work.in[antenna], work.out[antenna],
                                                 work.count);
        }
        return dsp::samples_per_chip * work.count;
    }

    std::vector<link::pulse_interpolator> d_interpolators;
};
} // namespace

frame_builder::sptr frame_builder::make(const link_config& config, int lead_in)
{
    link::require_air(config, "frame_builder");
    require_range("lead_in", lead_in, 0, 100000);
    return gnuradio::make_block_sptr<frame_builder_impl>(dimensions(config), lead_in);
}

pulse_shaper::sptr pulse_shaper::make(const link_config& config)
{
    return gnuradio::make_block_sptr<pulse_shaper_impl>(dimensions(config));
}

} // namespace gr::stcdma
