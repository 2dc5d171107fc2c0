// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_block.h"
#include <gnuradio/stcdma/frame_synchronizer.h>

namespace gr::stcdma {

namespace {
class frame_synchronizer_impl final : public frame_synchronizer, public sample_block
{
public:
    frame_synchronizer_impl(const link_config& config, bool suppression)
        : gr::block("frame_synchronizer",
                    complex_ports(config.rx_antennas),
                    complex_ports(config.rx_antennas)),
          sample_block(config.sample_rate, config.rx_antennas),
          d_kernel(config, suppression)
    {
        message_port_register_out(keys().frames);
    }

private:
    const sync::synchronizer& synchronizer() const override { return d_kernel; }
    int push(const cf* const* samples, int count) override
    {
        return d_kernel.push(samples, count);
    }

    bool step() override
    {
        using event = sync::synchronizer::event;
        const event happened = d_kernel.step(d_output.reserve(d_kernel.max_slot_chips()));
        if (happened == event::dropped) {
            message_port_pub(keys().frames, frames_message());
        } else if (happened == event::slot) {
            if (d_kernel.slot_index() == 0) {
                d_tags.push_back(make_tag(keys().frame, frame_tag(d_kernel.header())));
            }
            const sync::frame_tracker& tracker = d_kernel.tracker();
            pmt::pmt_t slot = with_channel(pmt::make_dict(), tracker.mean_channel());
            d_kernel.read_soundings(d_soundings);
            slot = with_soundings(slot, d_soundings);
            if (tracker.phase_diffusion() > 0) {
                slot = with(slot,
                            { { "phase_diffusion", real(tracker.phase_diffusion()) } });
            }
            if (tracker.alters_channel()) {
                slot = with(
                    slot, { { "air_channel",
                              with_channel(pmt::make_dict(), tracker.air_channel()) } });
            }
            if (at_last_slot()) {
                slot = with(slot, { { "measured", measurements() } });
                message_port_pub(keys().frames, frames_message(field(slot, "measured")));
            }
            d_tags.push_back(make_tag(keys().slot, slot));
            d_output.place_tags(*this, d_tags);
            d_output.commit(d_kernel.header().profile.slot_chips);
        }
        return happened != event::needs_samples;
    }

    sync::synchronizer d_kernel;
    waveforms::raw_soundings d_soundings;
    std::vector<gr::tag_t> d_tags;
};
} // namespace

frame_synchronizer::sptr frame_synchronizer::make(const link_config& config,
                                                  bool suppression)
{
    config.validate();
    return gnuradio::make_block_sptr<frame_synchronizer_impl>(config, suppression);
}

} // namespace gr::stcdma
