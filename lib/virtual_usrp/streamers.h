// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/air.h"

#include <uhd/stream.hpp>

namespace uhd::rfnoc {
struct action_info;
}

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

    radio state;
    std::shared_ptr<air> medium;
    std::condition_variable event_posted;
};

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args);
uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args);

//! What both streamers share.
template <class Interface>
class virtual_streamer : public Interface
{
public:
    size_t get_num_channels() const override { return d_channels.size(); }
    size_t get_max_num_samps() const override { return d_radio.hardware.packet_samples; }

    // Later versions of UHD declare these pure virtual: the first two from 4.8 on. They
    // are for RFNoC graphs, which this device has not. Without `override`, they suit
    // every version. NOLINTBEGIN(modernize-use-override)
    using action = std::shared_ptr<uhd::rfnoc::action_info>;
    virtual void post_input_action(const action& /*action*/, size_t /*port*/) {}
    virtual void post_output_action(const action& /*action*/, size_t /*port*/) {}
    virtual uhd::device_addr_t get_stream_info(size_t /*channel*/) const { return {}; }
    // NOLINTEND(modernize-use-override)

protected:
    virtual_streamer(std::shared_ptr<station> owner,
                     const uhd::stream_args_t& args,
                     direction radio::*side,
                     direction radio::*other)
        : d_owner(std::move(owner)), d_radio(d_owner->state), d_air(*d_owner->medium),
          d_channels(d_owner->open_stream(args, d_radio.*side, d_radio.*other)),
          d_integers(args.cpu_format == "sc16")
    {
    }

    std::shared_ptr<station> d_owner;
    radio& d_radio;
    air& d_air;
    std::vector<size_t> d_channels;
    bool d_integers;
};

} // namespace gr::stcdma::virtual_usrp
