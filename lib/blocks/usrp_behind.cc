// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/usrp_behind.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/uhd/usrp_block.h>

namespace gr::stcdma {

std::optional<usrp_facts> usrp_behind(const gr::block& block, double configured_rate)
{
    const gr::buffer_sptr buffer = block.detail()->output(0);
    for (size_t i = 0; i < buffer->nreaders(); i++) {
        const auto sink =
            std::dynamic_pointer_cast<gr::uhd::usrp_block>(buffer->reader(i)->link());
        if (sink) {
            const double rate = sink->get_samp_rate();
            const auto clock = [radio = sink.get()] {
                return radio->get_time_now().get_real_secs();
            };
            const std::string warning = fmt::format(
                "the radio runs at {:.8g} S/s, not at {:.8g}: bursts are timed "
                "for that, and the other end needs the same rate",
                rate, configured_rate);
            return { { rate, clock,
                       std::abs(rate / configured_rate - 1) < 1e-6 ? "" : warning } };
        }
    }
    return std::nullopt;
}

bool is_fed_by_live_usrp(gr::block& block)
{
    for (int port = 0; port < block.detail()->ninputs(); port++) {
        if (is_fed_by_live_usrp(*block.detail()->input(port)->buffer()->link())) {
            return true;
        }
    }
    // GNU Radio may be built without this class, so it is known by its name.
    if (block.name() == "rfnoc_rx_streamer") {
        return true;
    }
    auto* source = dynamic_cast<gr::uhd::usrp_block*>(&block);
    if (source == nullptr) {
        return false;
    }
    // Only a virtual USRP has this sensor, and may wait for its reader.
    const std::string sensor = "wall_clock";
    const std::vector<std::string> names = source->get_mboard_sensor_names(0);
    return std::count(names.begin(), names.end(), sensor) == 0 ||
           source->get_mboard_sensor(sensor, 0).to_bool();
}

} // namespace gr::stcdma
