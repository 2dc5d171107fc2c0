// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/dimensions.h"

#include "waveforms/jtrd/orthogonal_design.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

const std::vector<std::string>& waveform_names()
{
    static const std::vector<std::string> names{ "scbt", "ds", "mcbs", "jtrd", "hsdpa" };
    return names;
}

const std::vector<std::string>& code_rate_names()
{
    static const std::vector<std::string> names{ "none", "1/2", "2/3", "3/4" };
    return names;
}

const std::vector<std::string>& precoder_names()
{
    static const std::vector<std::string> names{ "dct", "fft", "random", "none" };
    return names;
}

dimensions::dimensions(const link_config& config)
    : config(config),
      id(waveform_id(choose("waveform", config.waveform, waveform_names())))
{
    config.validate();
    const int factor = config.spreading_factor;
    spreading = { factor, config.data_codes, 1, config.pilot, config.cell };
    tones = config.block_length + config.guard_length;
    taps = config.guard_length + 1;
    groups = config.burst_length;
    switch (id) {
    case waveform_id::scbt:
        run = spreading.block_length = 2 * config.block_length;
        blocks = 2 * groups * factor;
        break;
    case waveform_id::ds:
        blocks = 2 * config.burst_length;
        groups = blocks * config.block_length / factor;
        break;
    case waveform_id::mcbs:
        // The pilot joins before the Alamouti encoder, so the spreader sees every code as
        // data.
        spreading = { factor, factor, config.tones, false, config.cell };
        run = 2 * config.block_length;
        tones = config.tones;
        blocks = 2 * groups * factor;
        break;
    case waveform_id::jtrd: {
        const orthogonal_design design(config.rx_antennas);
        tones = config.block_length;
        blocks = config.burst_length * design.periods();
        groups = config.burst_length * design.inputs() * tones / factor;
        break;
    }
    case waveform_id::hsdpa:
        // Each antenna's pilot joins after the stream precoder.
        spreading.pilot = false;
        spreading.ovsf_order = true;
        streams = 2;
        blocks = 1;
        groups = config.block_length / factor;
        break;
    }
    const bool prefixed = id == waveform_id::mcbs || id == waveform_id::jtrd;
    chips = blocks * (tones + (prefixed ? config.guard_length : 0));
}

const dimensions& dimensions::expect(const char* user,
                                     std::initializer_list<waveform_id> allowed) const
{
    std::string names;
    for (const waveform_id other : allowed) {
        names += (names.empty() ? "" : " or ") + waveform_names()[int(other)];
    }
    require(std::find(allowed.begin(), allowed.end(), id) != allowed.end(), user,
            " needs waveform ", names, ", not ", config.waveform);
    return *this;
}

} // namespace gr::stcdma::waveforms
