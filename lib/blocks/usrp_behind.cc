// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/usrp_behind.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/uhd/usrp_block.h>

namespace gr::stcdma {

std::optional<usrp_facts> usrp_behind(const gr::block& block)
{
    const gr::buffer_sptr buffer = block.detail()->output(0);
    for (size_t i = 0; i < buffer->nreaders(); i++) {
        const auto sink =
            std::dynamic_pointer_cast<gr::uhd::usrp_block>(buffer->reader(i)->link());
        if (sink) {
            return { { sink->get_samp_rate(), [radio = sink.get()] {
                          return radio->get_time_now().get_real_secs();
                      } } };
        }
    }
    return std::nullopt;
}

std::string rate_warning(double configured, double actual)
{
    if (std::abs(actual / configured - 1) < 1e-6) {
        return {};
    }
    return fmt::format("the radio runs at {:.8g} S/s, not at {:.8g}: bursts are timed "
                       "for that, and the other end needs the same rate",
                       actual, configured);
}

} // namespace gr::stcdma
