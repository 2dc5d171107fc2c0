// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/api.h>

#include <string>

namespace gr::stcdma {

/*!
 * \brief The dimensions of a waveform and the settings of the link that carries it.
 *
 * Every block of a link takes the same object. Start from preset(), then change fields.
 * The waveform blocks accept any valid dimensions. The link blocks need those of the
 * `air` preset, because a frame header names only the waveform.
 */
struct STCDMA_API link_config {
    std::string waveform = "scbt"; //!< scbt, ds, mcbs, jtrd or hsdpa

    int spreading_factor = 16; //!< A power of two.
    int data_codes = 15;       //!< Codes that carry data. Code 0 is used last.
    bool pilot = true;         //!< Whether code 0 carries the pilot.
    int block_length = 232;    //!< Chips per block before the guard (mcbs: symbols).
    int guard_length = 24;     //!< Chips of zero padding or cyclic prefix.
    int burst_length = 1; //!< Spread blocks or codewords that share a channel estimate.
    int tones = 0;        //!< mcbs: subcarriers.
    std::string precoder = "dct"; //!< mcbs: dct, fft, random or none.
    std::string guard = "cp";     //!< mcbs: cp or zp.
    int oversampling = 1;         //!< hsdpa: received samples per chip.
    int equalizer_length =
        0;           //!< hsdpa: chips of FIR equalizer, or 0 for the whole block.
    int streams = 2; //!< hsdpa: 1 or 2.
    int precoding_weight = -1; //!< hsdpa: D-TxAA weight 0 to 3, or -1 for none.
    int tx_antennas = 2;
    int rx_antennas = 2;
    int cell = 0; //!< 0 to 511. Chooses the scrambler, the pilot and the preamble.

    int users = 1;
    int codes = 0; //!< Codes per user, or 0 to share all data codes evenly.
    std::string modulation = "qpsk"; //!< bpsk, qpsk, 16qam or 64qam
    std::string code_rate = "1/2";   //!< 1/2, 2/3, 3/4 or none
    std::string second_modulation; //!< hsdpa: of the second stream. Empty: as the first.
    std::string second_code_rate;  //!< hsdpa: of the second stream. Empty: as the first.
    int frame_slots = 0; //!< Longest frame, unless one packet needs more. 0 is automatic.
    bool feedback = false; //!< jtrd, hsdpa: follow the terminal's reports.
    int feedback_delay =
        1; //!< Each frame waits for the report on the one this many before it.
    double feedback_timeout =
        1; //!< Seconds after a frame at which the report on it is stale.
    double sample_rate = 5e6; //!< Samples per second, at two samples per chip.

    //! The dimensions of a waveform's paper ("paper") or of the link ("air").
    static link_config preset(const std::string& waveform = "scbt",
                              const std::string& preset = "air");

    //! Throws std::invalid_argument, naming the field and the rule that it breaks.
    void validate() const;

    //! Data symbols in a burst, over all codes and streams.
    int burst_symbols() const;

    //! Chip periods that a burst takes on each antenna, guards included.
    int burst_chips() const;
};

} // namespace gr::stcdma
