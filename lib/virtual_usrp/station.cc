// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/streamers.h"

#include <uhd/exception.hpp>

#include <algorithm>

namespace gr::stcdma::virtual_usrp {

station::station(const uhd::device_addr_t& args)
    : state(args),
      medium(air::named(args.has_key("air") ? std::optional(args["air"]) : std::nullopt))
{
    const std::scoped_lock lock(medium->mutex);
    medium->radios.push_back(&state);
    state.time_offset = -medium->now() * state.clock_ratio();
}

station::~station()
{
    const std::scoped_lock lock(medium->mutex);
    medium->radios.erase(std::find(medium->radios.begin(), medium->radios.end(), &state));
}

bool station::next_event(uhd::async_metadata_t& event, double timeout)
{
    std::unique_lock lock(medium->mutex);
    if (!event_posted.wait_for(lock, std::chrono::duration<double>(timeout),
                               [this] { return !state.events.empty(); })) {
        return false;
    }
    event = state.events.front();
    state.events.pop_front();
    return true;
}

std::vector<size_t> station::open_stream(const uhd::stream_args_t& args,
                                         direction& side,
                                         const direction& other)
{
    std::vector<size_t> used =
        args.channels.empty() ? std::vector<size_t>{ 0 } : args.channels;
    const size_t available = state.hardware.channel_count();
    if (used.size() > available ||
        *std::max_element(used.begin(), used.end()) >= available) {
        throw uhd::index_error("a channel is out of range: this radio has " +
                               std::to_string(available));
    }
    if (args.cpu_format != "fc32" && args.cpu_format != "sc16") {
        throw uhd::value_error("the virtual USRP streams fc32 or sc16, not " +
                               args.cpu_format);
    }
    const std::scoped_lock lock(medium->mutex);
    if (state.hardware.is_b200_series()) {
        state.choose_automatic_clock(int(used.size()));
        if (other.streaming_channels + used.size() == 3) {
            throw uhd::runtime_error("a B210 cannot stream two channels in one direction "
                                     "and one in the other");
        }
        if (used.size() == 2 && state.master_clock > b200_max_clock(2) + 1) {
            throw uhd::value_error(
                "with two channels, a B210's master clock may be 30.72 MHz at most");
        }
    }
    if (&side == &state.tx &&
        (!state.sent || state.sent->channels() != carried_channels(used))) {
        state.sent = medium->add_transmitter(carried_channels(used));
    }
    side.streaming_channels = int(used.size());
    side.in_use = true;
    medium->note_activity();
    return used;
}

} // namespace gr::stcdma::virtual_usrp
