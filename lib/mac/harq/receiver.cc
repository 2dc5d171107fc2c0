// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/harq/receiver.h"

namespace gr::stcdma::mac {

void harq_receiver::add(const bytes& block, std::vector<bytes>& packets)
{
    const auto header = harq::block_header::read(block);
    const int32_t place = header && header->session == d_session
                              ? harq::distance(d_next, header->sequence)
                              : -1;
    if (place < 0 || place >= harq::window) {
        return;
    }
    d_blocks.resize(std::max(held(), place + 1));
    d_blocks[place] = block;
    while (!d_blocks.empty() && !d_blocks.front().empty()) {
        advance(packets);
    }
}

void harq_receiver::skip_to(uint32_t oldest, std::vector<bytes>& packets)
{
    while (!d_blocks.empty() &&
           (harq::distance(d_next, oldest) > 0 || !d_blocks.front().empty())) {
        advance(packets);
    }
    if (harq::distance(d_next, oldest) > 0) {
        d_next = oldest;
        d_in_step = false;
    }
}

void harq_receiver::advance(std::vector<bytes>& packets)
{
    unpack(d_blocks.front(), packets);
    d_blocks.pop_front();
    d_next++;
}

void harq_receiver::unpack(const bytes& block, std::vector<bytes>& packets)
{
    const auto header = harq::block_header::read(block);
    if (!header || (!d_in_step && header->first_start == harq::block_header::no_start)) {
        d_in_step = false;
        return;
    }
    if (!d_in_step) {
        d_stream.clear();
    }
    d_stream.insert(d_stream.end(),
                    block.begin() + harq::header_bytes +
                        (d_in_step ? 0 : header->first_start),
                    block.end());
    d_in_step = true;
    auto next = d_stream.begin();
    while (d_in_step && d_stream.end() - next >= harq::length_bytes) {
        const auto length = int(coding::read_little_endian(&*next, harq::length_bytes));
        d_in_step = length >= 1 && length <= coding::max_packet_bytes;
        if (!d_in_step || d_stream.end() - next < harq::length_bytes + length) {
            break;
        }
        next += harq::length_bytes + length;
        packets.emplace_back(next - length, next);
    }
    d_stream.erase(d_stream.begin(), next);
}

acknowledgement harq_receiver::acknowledge() const
{
    acknowledgement result{ d_next, {} };
    for (const bytes& block : d_blocks) {
        // The first held block is always missing, and the last never.
        if (const bool in_missing_run = result.runs.size() % 2 == 1;
            block.empty() == in_missing_run) {
            result.runs.back()++;
        } else if (result.runs.size() < acknowledgement::most_runs) {
            result.runs.push_back(1);
        } else {
            result.complete = false;
            break;
        }
    }
    return result;
}

} // namespace gr::stcdma::mac
