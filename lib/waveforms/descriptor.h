// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/modem.h"
#include "waveforms/trial_ends.h"

#include <functional>
#include <map>

namespace gr::stcdma::waveforms {

class tone_map;

//! What a waveform's transmitter does with the terminal's reports.
enum class feedback_use {
    none,
    mode,   //!< It can adapt its streams, weights, modulation and code rate.
    channel //!< It precodes for the channel, and cannot send data without a report.
};

/*!
 * All that the rest of the module knows about a waveform. Each has a folder with a
 * function `descriptor describe()`, and a line in table.inc.
 */
struct descriptor {
    std::string name;
    int number = 0; //!< In the frame header, from 0 to 15.

    //! Each sets the dimensions. "air" is for the link, and "paper" for the lab. There
    //! may also be "mobile" and "long-echo", for those profiles.
    std::map<std::string, void (*)(link_config&)> presets;
    //! Fills in the sizes of a slot, from a valid configuration.
    void (*set_sizes)(dimensions&) = nullptr;

    //! The receivers on the link, the default first. Only "iterative" has further passes.
    std::vector<std::string> receivers;
    //! The public blocks that its unfolded chains are made of.
    std::vector<std::string> blocks;

    // What it needs.
    int min_tx_antennas = 2;
    int max_tx_antennas = 2;
    int max_oversampling = 1;
    int max_burst_length = 10000;
    bool block_spread = false; //!< Whole blocks are spread, not single symbols.
    bool multicarrier = false; //!< A block has `tones` subcarriers.
    bool has_fir = false; //!< Some receiver takes equalizer_length and equalizer_delay.
    feedback_use feedback = feedback_use::none;
    std::string open_loop; //!< The waveform to send where a needed report cannot come.

    std::unique_ptr<modulator> (*make_modulator)(const dimensions&) = nullptr;
    std::unique_ptr<demodulator> (*make_demodulator)(const dimensions&,
                                                     const receiver_settings&) = nullptr;
    //! Only for a waveform that uses the receivers in alamouti/.
    std::unique_ptr<tone_map> (*make_tone_map)(const dimensions&) = nullptr;
    //! Only for a waveform with feedback_use::mode.
    std::unique_ptr<sinr_predictor> (*make_predictor)(const dimensions&) = nullptr;

    // For the lab.
    std::vector<std::string> lab_receivers; //!< Beside those of the link.
    std::string lab_channel = "rayleigh:4";
    std::string snr_definition = "SNR per bit, summed over receive antennas (dB)";
    bool has_capacity = false; //!< Whether its trial can give the sum capacity.
    std::unique_ptr<trial_ends> (*make_trial)(const trial_settings&) = make_modem_trial;
};

const std::vector<descriptor>& table();
//! The first in the table. Any receiver takes its frames, and it needs no feedback.
inline const descriptor& default_waveform() { return table().front(); }

//! The first in the table that can adapt its streams and weight, or null.
const descriptor* adaptive_waveform();

//! Throws, listing the waveforms, if there is none of this name.
const descriptor& find_waveform(const std::string& name);
//! Null if there is none with this header number.
const descriptor* find_waveform(int number);

std::vector<std::string> waveform_names();
//! The module's receivers on the link, the default first, and then those of its users.
std::vector<std::string> receiver_names(const descriptor& waveform);
//! In the order of their numbers in the header.
const std::vector<std::string>& profile_names();
//! The waveforms that pass a test, as "a or b", for messages.
std::string waveforms_that(const std::function<bool(const descriptor&)>& passes);

//! The fields that the rest of a valid configuration leaves without effect, each with
//! what it would need.
std::map<std::string, std::string> unused_fields(const link_config& config);

} // namespace gr::stcdma::waveforms
