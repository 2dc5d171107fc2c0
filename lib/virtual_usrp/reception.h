// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/interference.h"
#include "sim/propagation.h"
#include "virtual_usrp/air.h"
#include "virtual_usrp/converters.h"

namespace gr::stcdma::virtual_usrp {

//! What a radio's antennas hear of all transmitters, its own included.
class reception
{
public:
    static constexpr int max_samples = 8192;

    reception(const radio& listener, int channels);

    //! Notes the radio's settings, its read position and the transmitters. Needs the
    //! air's mutex, which render() then does not.
    void prepare(air& medium);

    //! Writes up to max_samples of each channel, as they reach the 16-bit converter.
    void render(cf* const* out, int count);

private:
    struct path {
        double rate; //!< Of the transmitter, to four digits.
        sim::propagation channel;
    };
    using sender = std::shared_ptr<const emission>;

    void add_transmitter(const sender& source, cf* const* out, int count);
    //! The noise that the radio's own transmitter adds to these wanted samples, as a
    //! variance.
    double self_interference(cf* const* wanted, int count);
    //! Reads into d_window. False if it is all silence.
    bool read_window(const emission& source, int64_t first, int length);
    sim::propagation& path_from(const sender& source, const carrier& signal);

    const radio& d_radio;
    int d_channels;
    direction d_side;
    double d_clock_ratio = 1;
    bool d_droops = false;
    bool d_shares_antenna = false;
    std::array<double, max_channels> d_board_offsets{};
    int64_t d_epoch = 0;
    std::optional<double> d_first_time;
    std::vector<sender> d_senders;
    sender d_own;

    std::map<sender, path> d_paths;
    std::vector<dsp::random_source> d_noise;
    std::optional<sim::interference> d_interference;
    sim::phase_noise d_phase_noise{ 0, 0 };
    cic_droop d_droop[max_channels];
    planes d_window{ max_channels, 0 };
    planes d_segment{ max_channels, sim::propagation::segment };
};

} // namespace gr::stcdma::virtual_usrp
