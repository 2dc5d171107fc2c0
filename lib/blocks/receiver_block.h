// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/receiver_messages.h"
#include "blocks/sample_block.h"
#include "phy/receiver.h"

namespace gr::stcdma {

//! The ports around a phy::receiver, inside downlink_rx and duplex_link.
class receiver_block : public sample_block
{
public:
    receiver_block(const link_config& config,
                   const phy::receiver_options& options,
                   real_time mode = real_time::automatic);

    link_status status;

protected:
    loss_warnings d_warnings;
    //! Called after each step of the kernel that did something.
    virtual void observe(phy::receiver& /*kernel*/, phy::receiver::event /*happened*/) {}

private:
    const sync::synchronizer& synchronizer() const override
    {
        return d_kernel.synchronizer();
    }
    int push(const cf* const* samples, int count) override
    {
        return d_kernel.push(samples, count);
    }
    bool step() override;
    void report_end() override { status.add(frames_message(), false); }

    void take_slot();
    void publish_frame();

    //! A frame that has ended, and is not yet decoded.
    struct ended_frame {
        pmt::pmt_t measured;
        bool symbols_shown;
    };
    int d_user;
    mac::csi_meter d_reports;
    std::deque<ended_frame> d_ended;
    phy::receiver d_kernel; // Last, so that its workers stop first.
};

} // namespace gr::stcdma
