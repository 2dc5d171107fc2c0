// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/air.h"

#include <uhd/stream.hpp>

namespace gr::stcdma::virtual_usrp {

//! A radio on the air, for as long as its device or any of its streamers lives.
struct station {
    explicit station(const uhd::device_addr_t& args);
    ~station();
    station(const station&) = delete;
    station& operator=(const station&) = delete;

    bool next_event(uhd::async_metadata_t& event, double timeout);

    //! Checks a streamer's arguments against the hardware's rules, and returns its
    //! channels.
    std::vector<size_t>
    open_stream(const uhd::stream_args_t& args, direction& side, const direction& other);

    std::shared_ptr<air> medium = air::shared();
    radio state;
    std::condition_variable event_posted;
};

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args);
uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args);

constexpr size_t packet_samples = 2040;
constexpr float full_scale = 32767;

//! Saturates I and Q at 1 and rounds them to 16 bits, as the converters do.
inline cf convert(cf value)
{
    const auto rail = [](float x) {
        return std::rint((x > 1 ? 1 : x > -1 ? x : -1) * full_scale) / full_scale;
    };
    return { rail(value.real()), rail(value.imag()) };
}

inline float amplitude(double decibels) { return float(std::pow(10, decibels / 20)); }

//! Adds a tone at the LO's place in the band, unless the DSP's shift has moved it out.
void add_lo_leakage(cf* samples,
                    int count,
                    int64_t first,
                    const front_end& end,
                    double rate,
                    float level);

} // namespace gr::stcdma::virtual_usrp
