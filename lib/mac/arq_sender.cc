// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/arq_sender.h"
#include "coding/ldpc_layout.h"

namespace gr::stcdma::mac {

using coding::transport_format;

arq_sender::arq_sender(counter_map& counters) : d_counters(counters)
{
    for (const char* name :
         { "packets_sent", "packets_dropped", "blocks_sent", "blocks_failed",
           "blocks_resent", "blocks_abandoned", "bytes_acknowledged" }) {
        d_counters[name] = 0;
    }
}

void arq_sender::push(const bytes& packet)
{
    bytes& framed = d_queue.emplace_back(arq::length_bytes);
    coding::write_little_endian(framed.data(), arq::length_bytes, packet.size());
    framed.insert(framed.end(), packet.begin(), packet.end());
    d_waiting_bytes += int64_t(framed.size());
}

void arq_sender::end_session()
{
    d_counters["packets_dropped"] += d_queue.size();
    d_counters["blocks_abandoned"] +=
        std::count_if(d_blocks.begin(), d_blocks.end(),
                      [](const block& one) { return one.state != block::settled; });
    d_queue.clear();
    d_blocks.clear();
    d_taken = 0;
    d_waiting_bytes = 0;
    d_oldest = arq::first_sequence;
}

std::vector<arq_sender::block*> arq_sender::due()
{
    std::vector<block*> found;
    for (block& one : d_blocks) {
        if (one.state == block::due) {
            found.push_back(&one);
        }
    }
    return found;
}

arq_sender::block& arq_sender::cut(int size)
{
    arq::block_header header{ d_session, d_oldest + uint32_t(d_blocks.size()) };
    bytes data(arq::header_bytes);
    while (!d_queue.empty() && int(data.size()) < size) {
        if (d_taken == 0 && header.first_start == arq::block_header::no_start) {
            header.first_start = int(data.size()) - arq::header_bytes;
        }
        const bytes& packet = d_queue.front();
        const size_t count = std::min(packet.size() - d_taken, size - data.size());
        data.insert(data.end(), packet.data() + d_taken, packet.data() + d_taken + count);
        d_waiting_bytes -= int64_t(count);
        if ((d_taken += count) == packet.size()) {
            d_queue.pop_front();
            d_taken = 0;
            d_counters["packets_sent"]++;
        }
    }
    header.write(data.data());
    return d_blocks.emplace_back(block{ header.sequence, std::move(data) });
}

int arq_sender::redundancy_version(const block& next, const transport_format& format)
{
    constexpr int versions[] = { 0, 2, 3, 1 }; // The order of 3GPP TS 38.214.
    const int size = int(next.data.size()) + coding::packet_crc_bytes;
    const bool combines =
        next.parts_heard > 0 &&
        coding::ldpc_layout(size, format).combines_with({ size, next.last.format });
    return combines ? versions[next.parts_heard % 4] : 0;
}

void arq_sender::sent(block& next, const transmission& how)
{
    next.parts_heard = redundancy_version(next, how.format) == 0 ? 0 : next.parts_heard;
    next.state = block::in_flight;
    next.last = how;
    d_counters[next.tries++ == 0 ? "blocks_sent" : "blocks_resent"]++;
}

void arq_sender::judge(block& one,
                       bool arrived,
                       bool heard,
                       std::vector<outcome>& outcomes)
{
    if (one.tries == 1 && one.state == block::in_flight) {
        d_counters["blocks_failed"] += arrived ? 0 : 1;
        if (arrived || heard) {
            outcomes.push_back({ one.last, !arrived });
        }
    }
    if (arrived) {
        d_counters["bytes_acknowledged"] += one.data.size() - arq::header_bytes;
        one.state = block::settled;
    } else if (one.tries >= max_tries) {
        d_counters["blocks_abandoned"]++;
        one.state = block::settled;
    } else {
        one.parts_heard += heard ? 1 : 0;
        one.state = block::due;
    }
}

std::vector<arq_sender::outcome> arq_sender::acknowledge(const acknowledgement& blocks,
                                                         const frames_heard& frames,
                                                         int64_t latest)
{
    std::vector<outcome> outcomes;
    const int32_t cumulative = arq::distance(d_oldest, blocks.next);
    if (cumulative > unsettled()) {
        return outcomes; // It names blocks that were never sent.
    }
    // Run 0 is all that lies before blocks.next, so the even runs have arrived.
    size_t run = 0;
    int64_t run_end = cumulative;
    for (int i = 0; i < unsettled(); i++) {
        while (i >= run_end && run <= blocks.runs.size()) {
            run_end += run < blocks.runs.size() ? blocks.runs[run] : 0;
            run++;
        }
        if (run > blocks.runs.size() && !blocks.complete) {
            break;
        }
        block& one = d_blocks[i];
        const bool arrived = run % 2 == 0;
        const int64_t age = latest - one.last.frame;
        if (arrived ? one.state != block::settled
                    : one.state == block::in_flight && age >= 0) {
            const bool heard = age == 0 || (age > 0 && age <= frames_heard::remembered &&
                                            (frames.earlier >> (age - 1) & 1) != 0);
            judge(one, arrived, heard, outcomes);
        }
    }
    for (; !d_blocks.empty() && d_blocks.front().state == block::settled; d_oldest++) {
        d_blocks.pop_front();
    }
    return outcomes;
}

} // namespace gr::stcdma::mac
