// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spreading.h"

#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma::waveforms {

//! The values are those of the frame header.
enum class waveform_id { scbt = 0, ds = 1, mcbs = 2, jtrd = 3, hsdpa = 4 };

const std::vector<std::string>& waveform_names();
const std::vector<std::string>& code_rate_names();
const std::vector<std::string>& precoder_names();

/*!
 * The sizes that follow from a configuration, which the constructor validates.
 *
 * The data symbols of a slot are laid out [stream][group][code][run].
 */
struct dimensions {
    explicit dimensions(const link_config& config);

    //! Throws unless the waveform is one of these. `user` names who asks.
    const dimensions& expect(const char* user,
                             std::initializer_list<waveform_id> allowed) const;

    int stream_symbols() const { return groups * config.data_codes * run; }
    int symbols() const { return streams * stream_symbols(); }

    //! The variance of a spread chip when this many data codes are active.
    float chip_variance(int active_codes) const
    {
        return float(active_codes + (config.pilot ? 1 : 0)) /
               float(config.spreading_factor);
    }

    link_config config;
    waveform_id id;
    dsp::spreading_layout spreading;
    int streams = 1;
    int groups = 0; //!< Of symbols, in a slot.
    int run = 1;    //!< Consecutive symbols on one code.
    int tones = 0;  //!< The length of the receiver's DFT.
    int taps = 0;   //!< The longest channel that the guard absorbs.
    int blocks = 0; //!< Blocks with a guard, in a slot on one antenna.
    int chips = 0;  //!< Chip periods in a slot, guards included.
};

} // namespace gr::stcdma::waveforms
