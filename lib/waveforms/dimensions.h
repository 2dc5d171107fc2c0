// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spreading.h"
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma::waveforms {

struct descriptor;

const std::vector<std::string>& precoder_names();

/*!
 * The sizes that follow from a configuration, which the constructor validates.
 *
 * The data symbols of a slot are laid out [stream][group][code][run]. A group is one
 * period of the spreading codes, and a run is the symbols that one code carries in it.
 */
struct dimensions {
    explicit dimensions(const link_config& config);

    //! Throws, naming the waveforms that have it, unless this one has the public block.
    const dimensions& for_block(const std::string& block) const;

    int stream_symbols() const { return groups * config.data_codes * run; }
    int symbols() const { return streams * stream_symbols(); }
    //! Chips of one stream after spreading, without guards.
    int spread_chips() const { return groups * run * config.spreading_factor; }
    //! What an iterative equalizer takes in on each antenna: the slot without prefixes.
    int equalizer_items() const { return blocks * tones; }

    //! The summed power of the data codes in a chain without frames.
    float load() const;
    //! The variance of a spread chip when the data codes have this summed power.
    float chip_variance(float load) const
    {
        return (load + (config.pilot ? 1.0F : 0.0F)) / float(config.spreading_factor);
    }

    link_config config;
    const descriptor* waveform;

    // The waveform's set_sizes() changes those that differ from the defaults.
    dsp::spreading_layout spreading; //!< Direct sequence, with the pilot on code 0.
    int streams = 1;
    int groups = 0; //!< In a slot: burst_length.
    int run = 1;
    int tones = 0;  //!< The length of the receiver's DFT: a block and its guard.
    int taps = 0;   //!< The longest channel that the guard absorbs.
    int blocks = 0; //!< Blocks with a guard, in a slot on one antenna. No default.
    int prefix = 0; //!< Chips of each block that the DFT leaves out.
    bool spread_per_antenna = false; //!< Spreading comes after the space-time code.
    bool scaled_by_pilot = false;    //!< No equalizer sets the symbols' scale.
    //! The receiver takes one transmit antenna for two, of which the second is silent.
    bool silent_second_antenna = false;
    //! Brings a slot at full load to the power of the link's header.
    float link_gain = 1;
    //! The chip periods that the space-time code takes for each chip.
    float code_expansion = 1;

    int chips = 0; //!< Chip periods in a slot, guards included.
};

} // namespace gr::stcdma::waveforms
