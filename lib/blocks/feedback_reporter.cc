// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_block.h"
#include "blocks/receiver_messages.h"
#include <gnuradio/stcdma/feedback_reporter.h>

namespace gr::stcdma {

namespace {
class feedback_reporter_impl final : public feedback_reporter, public message_block
{
public:
    explicit feedback_reporter_impl(const link_config& config)
        : gr::block("feedback_reporter", complex_ports(0), complex_ports(0)),
          d_meter(config, 0, false)
    {
        message_port_register_out(keys().feedback);
        listen(keys().frames, [this, config](const pmt::pmt_t& frame) {
            const bool known = pmt::is_integer(field(frame, "frames_detected")) ||
                               pmt::is_c32vector(field(frame, "taps"));
            if (expect(known, frame, "the `frames` of frame_synchronizer")) {
                publish_report(*this, config, d_meter, frame);
            }
        });
    }

private:
    mac::csi_meter d_meter;
};
} // namespace

feedback_reporter::sptr feedback_reporter::make(const link_config& config)
{
    config.validate();
    return gnuradio::make_block_sptr<feedback_reporter_impl>(config);
}

} // namespace gr::stcdma
