// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/unit_block.h"

#include <gnuradio/stcdma/frame_synchronizer.h>
#include <gnuradio/stcdma/packet_framer.h>

namespace gr::stcdma::blocks {

//! Blocks of one waveform that follow each other.
using chain = std::vector<std::shared_ptr<unit_block>>;

/*!
 * Runs each slot through the chain of its waveform, in the thread of the block that makes
 * the slots. The results are those of the same blocks in a flowgraph, but a slot stays in
 * one core's cache and wakes no thread.
 */
class slot_chains
{
public:
    explicit slot_chains(std::vector<chain> chains, int spare_items = 0);

    //! Room for the input of run(), which overwrites it.
    cf* const* spare() { return d_between[1].rows(); }

    //! Returns the items written to each output: none if no chain has the waveform.
    int run(hosted_slot& slot, const cf* const* in, cf* const* out);

    //! The most items that run() writes to each output.
    int most_items() const { return d_most_items; }

private:
    std::vector<chain> d_chains;
    std::vector<planes> d_between;
    int d_most_items = 0;
};

//! A packet_framer with the outputs of `blocks`, which end with frame_builder and
//! pulse_shaper.
packet_framer::sptr make_transmitter(const link_config& config,
                                     int lead_in,
                                     int queue_depth,
                                     double patience,
                                     int senders,
                                     bool fill_idle,
                                     chain blocks);

//! A frame_synchronizer with no stream outputs, whose `chains` end with packet_decoder.
frame_synchronizer::sptr make_receiver(const link_config& config,
                                       const std::vector<chain>& chains);

} // namespace gr::stcdma::blocks
