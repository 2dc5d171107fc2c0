// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/unit_block.h"
#include "waveforms/alamouti/single_carrier.h"
#include <gnuradio/stcdma/channel_input.h>

namespace gr::stcdma {

//! A block whose unit is a slot, and whose slot() holds the frame's sounding and the
//! channel given by a call or on the `channel` port.
class channel_block : virtual public channel_input, public unit_block
{
public:
    void set_channel(const channel_taps& taps, float noise_variance) override;
    uint64_t channels_refused() const override { return d_refused; }

protected:
    channel_block(const waveforms::dimensions& dims, const unit_shape& shape);

private:
    void prepare() override;
    void accept(dsp::channel_estimate channel, const pmt::pmt_t& message = pmt::PMT_NIL);
    //! A block that chooses its receiver by name uses a given channel only if that one
    //! needs it.
    bool ignores_unwanted_channel() { return has_msg_port(keys().command); }
    void handle_channel(const pmt::pmt_t& message);

    dsp::channel_estimate d_given, d_drawn;
    std::optional<sim::channel_draws> d_draws;
    std::atomic<uint64_t> d_refused{ 0 };
};

//! Arranges an iterative receiver's further passes. On a plain stream they run at once.
//! In a frame the equalizer's input goes into a `retry` tag, for packet_decoder to use if
//! a CRC fails.
class pass_planner
{
public:
    pass_planner(const waveforms::receiver_settings& receiver, int passes)
        : d_passes(waveforms::further_passes(receiver.name, passes)),
          d_deterministic(receiver.deterministic_scrambler)
    {
    }

    //! Call it before the equalizer, with the user whose codes are wanted, or -1.
    void plan(unit_block& block, int user = -1) const;
    //! Call it after, with the error variance. A slot that is well received is not kept.
    void keep(unit_block& block, const cf* const* input, double variance) const;

private:
    int d_passes;
    bool d_deterministic;
};

unit_kernel equalizer_kernel(const std::shared_ptr<waveforms::slot_equalizer>& kernel,
                             const std::string& receiver,
                             int passes,
                             int user);

} // namespace gr::stcdma
