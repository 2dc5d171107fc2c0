// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/slot_chains.h"

#include <algorithm>

namespace gr::stcdma::blocks {

namespace {
//! A receiver starts from a slot's chips, and a transmitter from its symbols.
int slot_items(const chain& blocks)
{
    const waveforms::dimensions& size = blocks.front()->size();
    return blocks.back()->shape().outputs == 0 ? size.chips : size.symbols();
}
} // namespace

slot_chains::slot_chains(std::vector<chain> chains, int spare_items)
    : d_chains(std::move(chains))
{
    int ports = 0;
    int longest = spare_items;
    for (const chain& blocks : d_chains) {
        int items = slot_items(blocks);
        for (const auto& block : blocks) {
            ports = std::max(ports, block->shape().inputs);
            longest = std::max(longest, items);
            items = items / block->shape().in_items * block->shape().out_items;
        }
        d_most_items = std::max(d_most_items, items);
    }
    for (int side = 0; side < 2; side++) {
        d_between.emplace_back(ports, 8 * ceil_div(longest, 8)); // Whole cache lines.
    }
}

int slot_chains::run(hosted_slot& slot, const cf* const* in, cf* const* out)
{
    const auto blocks =
        std::find_if(d_chains.begin(), d_chains.end(), [&](const chain& each) {
            return each.front()->size().id == slot.header.waveform;
        });
    if (blocks == d_chains.end()) {
        return 0;
    }
    int items = slot_items(*blocks);
    for (size_t i = 0; i < blocks->size(); i++) {
        cf* const* next = i + 1 < blocks->size() ? d_between[i % 2].rows() : out;
        items = (*blocks)[i]->run_hosted(slot, in, items, next);
        in = next;
    }
    return items;
}

} // namespace gr::stcdma::blocks
