// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/unit_block.h"

#include <gnuradio/stcdma/channel_input.h>

namespace gr::stcdma::blocks {

//! A block whose unit is a burst, and whose burst() holds the frame's sounding and the
//! channel given by a call or on the `channel` port.
class channel_block : virtual public channel_input, public unit_block
{
public:
    void set_channel(const channel_taps& taps, float noise_variance) override;
    uint64_t channels_refused() const override { return d_refused; }

protected:
    channel_block(const waveforms::dimensions& size, const unit_shape& shape);

private:
    void prepare() override;
    void accept(dsp::channel_estimate channel);
    void handle_channel(const pmt::pmt_t& message);

    dsp::channel_estimate d_given;
    std::atomic<uint64_t> d_refused{ 0 };
};

//! The further passes of this receiver: none unless it is the iterative one.
int further_passes(const std::string& receiver, int passes);

/*!
 * Arranges an iterative receiver's further passes. On a plain stream they run at once. In
 * a frame the burst is left in a `retry` tag, and packet_decoder runs them only if a CRC
 * fails.
 */
class pass_planner
{
public:
    pass_planner(const std::string& receiver, int passes)
        : d_passes(further_passes(receiver, passes))
    {
    }

    //! Call it before the receiver, with the user whose codes are wanted, or -1.
    void plan(unit_block& block, int user = -1) const;

    //! Call it after. A burst whose error variance is far under what its packets need is
    //! not kept.
    void keep(unit_block& block, const cf* const* received, int items, double variance);

private:
    int d_passes;
    std::vector<pmt::pmt_t> d_copies; // Each is used again once no tag holds it.
};

} // namespace gr::stcdma::blocks
