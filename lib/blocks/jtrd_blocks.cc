// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "waveforms/jtrd/aligner.h"
#include "waveforms/jtrd/jtrd.h"

#include <gnuradio/stcdma/jtrd_aligner.h>
#include <gnuradio/stcdma/jtrd_decoder.h>
#include <gnuradio/stcdma/jtrd_precoder.h>

namespace gr::stcdma {

using namespace blocks;
using waveforms::dimensions;

namespace {
dimensions jtrd_dimensions(const link_config& config, const char* user)
{
    return dimensions(config).expect(user, { waveforms::waveform_id::jtrd });
}

int spread_chips(const dimensions& size)
{
    return size.groups * size.config.spreading_factor;
}
} // namespace

jtrd_precoder::sptr jtrd_precoder::make(const link_config& config)
{
    const dimensions size = jtrd_dimensions(config, "jtrd_precoder");
    return make_kernel_block<jtrd_precoder, channel_block>(
        "jtrd_precoder", size, { 1, spread_chips(size), config.tx_antennas, size.chips },
        [kernel = std::make_shared<waveforms::jtrd_encoder>(size),
         tagged = dsp::channel_estimate()](unit_block& block, const unit& work) mutable {
            const dimensions& size = block.size();
            // The weights hold for a whole frame, or on a plain stream for a burst.
            if (work.index == 0 || !block.frame()) {
                const bool in_tag =
                    read_channel(block.tag(keys().frame),
                                 size.config.tx_antennas * size.config.rx_antennas,
                                 tagged) &&
                    tagged.tap_count <= size.taps;
                const dsp::channel_estimate* channel =
                    in_tag ? &tagged : block.burst().given;
                if (channel != nullptr) {
                    kernel->set_channel(*channel,
                                        size.chip_variance(block.burst().active_codes()));
                } else {
                    kernel->clear_channel();
                }
            }
            kernel->encode(work.in[0], work.out);
        });
}

jtrd_aligner::sptr jtrd_aligner::make(const link_config& config)
{
    const dimensions size = jtrd_dimensions(config, "jtrd_aligner");
    return make_kernel_block<jtrd_aligner>(
        "jtrd_aligner", size,
        { config.rx_antennas, size.chips, config.rx_antennas, size.chips },
        [kernel = std::make_shared<waveforms::pilot_aligner>(size)](unit_block& block,
                                                                    const unit& work) {
            kernel->align(work.in, work.out, work.index, block.frame().has_value());
        });
}

jtrd_decoder::sptr jtrd_decoder::make(const link_config& config)
{
    const dimensions size = jtrd_dimensions(config, "jtrd_decoder");
    const int words = config.burst_length;
    return make_kernel_block<jtrd_decoder>(
        "jtrd_decoder", size,
        { config.rx_antennas, size.chips / words, 1, spread_chips(size) / words, words },
        [kernel = waveforms::jtrd_combiner(config.rx_antennas, config.block_length,
                                           config.guard_length)](
            unit_block&, const unit& work) mutable {
            kernel.decode(work.in, work.out[0], work.count);
        });
}

} // namespace gr::stcdma
