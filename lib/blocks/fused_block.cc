// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fused_block.h"

#include <algorithm>

namespace gr::stcdma::blocks {

namespace {
//! A receiver starts from a slot's chips, and a transmitter from its symbols.
int slot_items(const chain& blocks)
{
    const waveforms::dimensions& size = blocks.front()->size();
    return blocks.back()->shape().outputs == 0 ? size.chips : size.symbols();
}

//! The most ports and items: those that go in, and those that come out of the last blocks
//! or, with `inside`, of the others.
unit_shape widest(const std::vector<chain>& chains, bool inside)
{
    unit_shape most{ chains[0].front()->shape().inputs, 0, 0, 0 };
    for (const chain& blocks : chains) {
        int items = slot_items(blocks);
        most.in_items = std::max(most.in_items, items);
        for (const auto& block : blocks) {
            const unit_shape& shape = block->shape();
            items = items / shape.in_items * shape.out_items;
            if ((block != blocks.back()) == inside) {
                most.outputs = std::max(most.outputs, shape.outputs);
                most.out_items = std::max(most.out_items, items);
            }
        }
    }
    return most;
}

planes room_between(const std::vector<chain>& chains)
{
    const unit_shape most = widest(chains, true);
    return { most.outputs, 8 * ceil_div(most.out_items, 8) }; // Whole cache lines.
}
} // namespace

fused_block::fused_block(const char* name, std::vector<chain> chains, output_bound bound)
    : gr::block(name,
                chains[0].front()->input_signature(),
                chains[0].back()->output_signature()),
      unit_block(chains[0].front()->size(), widest(chains, false)),
      d_chains(std::move(chains)), d_bound(std::move(bound)),
      d_chain(d_chains.data()), d_between{ room_between(d_chains),
                                           room_between(d_chains) }
{
    resize_unit(slot_items(*d_chain), shape().out_items);
    const pmt::pmt_t ports = d_chain->back()->message_ports_out();
    for (size_t i = 0; i < pmt::length(ports); i++) {
        message_port_register_out(pmt::vector_ref(ports, i));
    }
}

bool fused_block::start()
{
    wait_for_room(*this);
    return unit_block::start();
}

bool fused_block::accept_frame(const link::frame_header& header)
{
    for (const chain& blocks : d_chains) {
        if (blocks.front()->size().id == header.waveform) {
            d_chain = &blocks;
            resize_unit(slot_items(blocks), d_bound ? d_bound(header) : 0);
            return true;
        }
    }
    return false;
}

int fused_block::process(const unit& work)
{
    const cf* const* in = work.in;
    int items = shape().in_items;
    for (size_t i = 0; i < d_chain->size(); i++) {
        cf* const* out = i + 1 < d_chain->size() ? d_between[i % 2].rows() : work.out;
        items = (*d_chain)[i]->run_inside(*this, in, items, out);
        in = out;
    }
    return items;
}

} // namespace gr::stcdma::blocks
