// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_block.h"
#include "waveforms/scbt/scbt.h"
#include <gnuradio/stcdma/per_tone_equalizer.h>

namespace gr::stcdma {

per_tone_equalizer::sptr per_tone_equalizer::make(const link_config& config,
                                                  const std::string& receiver,
                                                  int passes,
                                                  int user)
{
    const auto dims = waveforms::dimensions(config).for_block("per_tone_equalizer");
    require_range("user", user, -1, frame::max_users - 1);
    return gnuradio::make_block_sptr<
        receiver_choice_block<per_tone_equalizer, channel_block>>(
        "per_tone_equalizer", dims,
        unit_shape{ config.rx_antennas, dims.chips, 1, dims.spread_chips() }, receiver,
        std::vector<receiver_option>{ passes_option(passes) },
        [=](const std::string& name) -> unit_kernel {
            return equalizer_kernel(waveforms::scbt::make_equalizer(dims, name), name,
                                    passes, user);
        });
}

} // namespace gr::stcdma
