// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/unit_block.h"

namespace gr::stcdma::blocks {

//! Blocks that follow each other, from a whole slot of one waveform on.
using chain = std::vector<std::shared_ptr<unit_block>>;

/*!
 * Runs chains of blocks in its own thread, a slot at a time, and each frame through the
 * chain of its waveform. The results are those of the same blocks in a flowgraph, but a
 * slot stays in one core's cache and wakes one thread.
 *
 * It has the message outputs of the chains' last block.
 */
class fused_block final : public unit_block
{
public:
    //! The most items that a slot of this frame gives on each output.
    using output_bound = std::function<int(const link::frame_header&)>;

    fused_block(const char* name, std::vector<chain> chains, output_bound bound = {});

    bool start() override;

private:
    bool accept_frame(const link::frame_header& header) override;
    int process(const unit& work) override;

    std::vector<chain> d_chains;
    output_bound d_bound;
    const chain* d_chain;
    planes d_between[2];
};

} // namespace gr::stcdma::blocks
