// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

// What differs between the kinds of USRP. The figures are from UHD 4.3's source.
namespace gr::stcdma::virtual_usrp {

constexpr int max_channels = 4;

//! The channels that the air carries for a radio whose stream has these: two or four.
inline int carried_channels(const std::vector<size_t>& streamed)
{
    return *std::max_element(streamed.begin(), streamed.end()) < 2 ? 2 : max_channels;
}

struct model {
    const char* argument;              //!< Its name in `model=`.
    const char* board_name;            //!< As UHD spells it.
    std::vector<double> master_clocks; //!< Empty if it tunes its clock, as a B210 does.
    int boards;
    std::vector<std::pair<std::string, std::string>> subdevices; //!< Slot and front end.
    double max_rx_gain, max_tx_gain;
    //! Added to each gain, so that the middle of every range gives a like level.
    double gain_offset;
    double bandwidth;   //!< Of the usual front end, in Hertz.
    int packet_samples; //!< In one USB frame, or one Ethernet frame of 1500 bytes.
    //! Samples that wait on each channel. USB frames come on top.
    int rx_buffer, tx_buffer;

    bool tunes_clock = false; //!< Though it starts at master_clocks[0], and stays there.
    std::vector<std::string> rx_antennas = { "RX2", "TX/RX" };
    std::string tx_antenna = "TX/RX";
    //! Slots with no daughterboard, for which UHD makes a front end that tunes to 0 Hz.
    std::vector<std::string> empty_slots = {};
    //! A TwinRX: it cannot transmit, and two channels on one port share that antenna.
    bool twin_receiver = false;

    bool is_b200_series() const { return master_clocks.empty(); }
    bool has_mimo_cable() const { return boards > 1 && subdevices.size() == 1; }
    int channel_count() const { return boards * int(subdevices.size()); }
};

//! Throws, listing the names, if there is no such model.
const model& find_model(const std::string& argument);

//! The B200 series' fastest master clock when this many channels stream.
constexpr double b200_max_clock(int streaming)
{
    return 61.44e6 / std::max(streaming, 1);
}

//! The master clock that UHD picks for a B200-series radio (ad936x_manager.cpp), or 0 if
//! there is none. `rate` is the least common multiple of the sample rates in use.
double b200_automatic_clock(double rate, int streaming);

//! The decimation or interpolation nearest to a wanted one (rx_dsp_core_3000.cpp).
int nearest_ratio(double wanted);

} // namespace gr::stcdma::virtual_usrp
