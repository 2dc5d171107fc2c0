// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/dimensions.h"

#include "waveforms/descriptor.h"
#include "waveforms/slot.h"

namespace gr::stcdma::waveforms {

const std::vector<std::string>& precoder_names()
{
    static const std::vector<std::string> names{ "dct", "fft", "random", "none" };
    return names;
}

dimensions::dimensions(const link_config& config)
    : config(config), waveform(&find_waveform(config.waveform))
{
    config.validate();
    spreading = { config.spreading_factor, config.data_codes, 1, config.pilot,
                  config.cell };
    tones = config.block_length + config.guard_length;
    taps = config.guard_length + 1;
    groups = config.burst_length;
    waveform->set_sizes(*this);
    chips = blocks * (tones + prefix);
}

float dimensions::load() const { return slot_info(*this).load(); }

const dimensions& dimensions::for_block(const std::string& block) const
{
    const auto has_block = [&](const descriptor& other) {
        return std::count(other.blocks.begin(), other.blocks.end(), block) > 0;
    };
    require(has_block(*waveform), block, " needs waveform ", waveforms_that(has_block),
            ", not ", config.waveform);
    return *this;
}

} // namespace gr::stcdma::waveforms
