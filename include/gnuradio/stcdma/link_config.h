// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/api.h>

#include <string>
#include <vector>

namespace gr::stcdma {

/*!
 * \brief The dimensions of a waveform and the settings of the link that carries it.
 *
 * Every block of a link takes the same object. Start from preset(), then change fields.
 * The `air` presets are the link's own, and any receiver takes their frames. With other
 * dimensions, both ends must be configured alike.
 *
 * A list is empty, or has a value for each of the `users`.
 */
struct STCDMA_API link_config {
    //! scbt, ds, mcbs, jtrd or hsdpa
    std::string waveform = "scbt";

    //! A power of two.
    int spreading_factor = 16;
    //! The load: codes that carry data, which the papers and the lab call users. Code 0
    //! is used last.
    int data_codes = 15;
    //! Whether code 0 carries the pilot.
    bool pilot = true;
    //! Chips per block before the guard (mcbs: symbols).
    int block_length = 232;
    //! Chips of zero padding or cyclic prefix.
    int guard_length = 24;
    //! Spread blocks or codewords that share a channel estimate.
    int burst_length = 1;
    //! mcbs: subcarriers.
    int tones = 0;
    //! mcbs: dct, fft, random or none.
    std::string precoder = "dct";
    //! mcbs: cp or zp.
    std::string guard = "cp";
    //! hsdpa: received samples per chip.
    int oversampling = 1;
    //! Chips of FIR equalizer. 0 is the whole block for hsdpa, and one more than the
    //! guard for ds.
    int equalizer_length = 0;
    //! hsdpa: 1 or 2.
    int streams = 2;
    //! hsdpa: D-TxAA weight 0 to 3, or -1 for none.
    int precoding_weight = -1;
    //! Transmit antennas.
    int tx_antennas = 2;
    //! Receive antennas, 1 to 4.
    int rx_antennas = 2;
    //! 0 to 511. Chooses the scrambler, the pilot and the preamble.
    int cell = 0;

    //! Terminals of the link that share the data codes, 1 to 15. A chain without frames
    //! shares them out only for the lists below.
    int users = 1;
    //! Codes per user, or 0 to share all data codes evenly.
    int codes = 0;
    //! bpsk, qpsk, 16qam, 64qam or 256qam
    std::string modulation = "qpsk";
    //! 1/2, 2/3 or 3/4; with ldpc also 1/5, 1/3, 5/6 or 11/12, and without it none
    std::string code_rate = "1/2";
    //! hsdpa: of the second stream. Empty: as the first.
    std::string second_modulation;
    //! hsdpa: of the second stream. Empty: as the first.
    std::string second_code_rate;
    //! Longest frame, unless one packet needs more. 0 is automatic.
    int frame_slots = 0;
    //! jtrd, hsdpa: follow the terminal's reports.
    bool feedback = false;
    //! Each frame waits for the report on the one this many before it.
    int feedback_delay = 1;
    //! Seconds after a frame at which the report on it is stale.
    double feedback_timeout = 1;
    //! Samples per second, at two samples per chip.
    double sample_rate = 5e6;
    //! The channel code: convolutional, or ldpc, which gains about 2 dB and sends
    //! format 2.
    std::string fec = "convolutional";
    //! standard, mobile or long-echo. In C++, set it with with_profile().
    std::string profile = "standard";

    //! Each user's power on one code, in dB. On the link they are relative to each other,
    //! and send format 3. Without frames, the SNR is that of a user at 0 dB.
    std::vector<double> user_power_db = {};
    //! Each user's codes, in place of `codes`.
    std::vector<int> user_codes = {};
    //! Each user's modulation, in place of `modulation`.
    std::vector<std::string> user_modulation = {};
    //! Each user's code rate, in place of `code_rate`.
    std::vector<std::string> user_code_rate = {};

    //! hsdpa and ds: the chips by which the FIR equalizer's output lags its newest input.
    //! -1 centres the filter on the echoes.
    int equalizer_delay = -1;

    //! The dimensions of a waveform's paper ("paper") or of the link ("air").
    static link_config preset(const std::string& waveform = "scbt",
                              const std::string& preset = "air");

    //! A copy with the dimensions of a profile. Any receiver takes its frames.
    link_config with_profile(const std::string& name) const;

    //! Throws std::invalid_argument, naming the field and the rule that it breaks.
    void validate() const;

    //! Data symbols in a burst, over all codes and streams.
    int burst_symbols() const;

    //! Chip periods that a burst takes on each antenna, guards included.
    int burst_chips() const;
};

} // namespace gr::stcdma
