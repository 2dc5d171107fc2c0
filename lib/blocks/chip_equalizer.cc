// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_block.h"
#include "waveforms/ds/ds.h"
#include <gnuradio/stcdma/chip_equalizer.h>

namespace gr::stcdma {

chip_equalizer::sptr chip_equalizer::make(const link_config& config,
                                          const std::string& receiver,
                                          int passes,
                                          bool detect_codes,
                                          double forgetting)
{
    const auto dims = waveforms::dimensions(config).for_block("chip_equalizer");
    return gnuradio::make_block_sptr<
        receiver_choice_block<chip_equalizer, channel_block>>(
        "chip_equalizer", dims,
        unit_shape{ config.rx_antennas, dims.chips, 1, dims.spread_chips() }, receiver,
        std::vector<receiver_option>{ passes_option(passes),
                                      { "detect_codes", detect_codes, "semiblind" },
                                      { "forgetting", forgetting != 0, "rls" } },
        [=](const std::string& name) -> unit_kernel {
            if (ignores_fir(config, name)) {
                gr::logger("chip_equalizer").warn(fir_warning);
            }
            return equalizer_kernel(
                waveforms::ds::make_equalizer(dims, name, detect_codes, forgetting), name,
                passes, -1);
        });
}

} // namespace gr::stcdma
