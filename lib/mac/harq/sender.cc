// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/harq/sender.h"
#include "coding/ldpc_layout.h"

namespace gr::stcdma::mac {

using coding::code_id;
using coding::transport_format;

namespace {
constexpr int smallest_block = 2 * harq::header_bytes;
constexpr int usual_codes = 15;

//! The size of the fewest equal blocks that fill this room, and so share one header
//! entry.
int block_size(const grant& like, int room)
{
    // Few codes get short blocks, or a retransmission at a low MCS would take too long a
    // frame.
    const int largest =
        harq::max_block_bytes * std::min(like.codes, usual_codes) / usual_codes;
    const int each = room / std::max(ceil_div(room, like.mcs.symbols(largest)), 1);
    int size = std::min(int(each * like.mcs.efficiency() / 8), largest);
    while (size >= smallest_block && like.mcs.symbols(size) > each) {
        size--;
    }
    return size;
}
} // namespace

harq_sender::harq_sender(packet_queue& queue, counter_map& counters)
    : d_queue(queue), d_counters(counters)
{
    for (const char* name :
         { "packets_dropped", "blocks_sent", "blocks_answered", "blocks_failed",
           "blocks_resent", "blocks_abandoned", "bytes_acknowledged" }) {
        d_counters[name] = 0;
    }
}

void harq_sender::end_session()
{
    d_counters["packets_dropped"] += d_queue.size();
    d_counters["blocks_abandoned"] +=
        std::count_if(d_blocks.begin(), d_blocks.end(),
                      [](const block& one) { return one.state != block::settled; });
    d_queue = {};
    d_blocks.clear();
    d_taken = 0;
    d_oldest = harq::first_sequence;
}

std::vector<int> harq_sender::due() const
{
    std::vector<int> positions;
    for (int i = 0; i < unsettled(); i++) {
        if (d_blocks[i].state == block::due) {
            positions.push_back(i);
        }
    }
    return positions;
}

bool harq_sender::is_stalled() const
{
    return std::any_of(d_due.begin(), d_due.end(),
                       [&](int i) { return d_blocks[i].transmissions > 1; });
}

std::optional<transport_format> harq_sender::own_mcs() const
{
    return d_due.empty() && d_queue.size() > 0 ? d_queue.packets()[0].mcs : std::nullopt;
}

void harq_sender::begin_frame(bytes control, bool with_blocks)
{
    d_control = std::move(control);
    d_due = with_blocks ? due() : std::vector<int>();
    const auto mcs = own_mcs();
    int64_t waiting = 0;
    for (const packet_queue::packet& packet : d_queue.packets()) {
        if (!with_blocks || !(packet.mcs == mcs)) {
            break;
        }
        waiting += harq::length_bytes + int64_t(packet.data.size());
    }
    d_new_bytes = std::max<int64_t>(waiting - d_taken, 0);
}

harq_sender::backlog harq_sender::waiting() const
{
    backlog result;
    for (const int position : due()) {
        const auto size = int(d_blocks[position].data.size());
        result.first_block = result.first_block > 0 ? result.first_block : size;
        result.total += size;
    }
    if (d_queue.size() > 0 && unsettled() < harq::window) {
        result.first_block = result.first_block > 0 ? result.first_block : smallest_block;
        result.total += d_queue.total_bytes() +
                        int64_t(harq::length_bytes) * d_queue.size() - d_taken +
                        smallest_block;
    }
    return result;
}

int harq_sender::least_symbols(const transport_format& mcs) const
{
    return control_mcs(mcs).symbols(int(d_control.size())) +
           (!d_due.empty()    ? mcs.symbols(int(d_blocks[d_due[0]].data.size()))
            : d_new_bytes > 0 ? mcs.symbols(smallest_block)
                              : 0);
}

bool harq_sender::propose(const opening& space, std::vector<grant>& grants) const
{
    const grant& like = space.like;
    const std::vector<grant>& earlier = space.earlier;
    int room = space.room;
    const auto add = [&](int size, const transport_format& mcs, int number, int version) {
        grants.push_back({ like.user, like.first_code, like.codes, like.stream, mcs, size,
                           mcs.symbols(size), number, version, like.level });
        room -= grants.back().symbols;
    };
    if (like.stream == 0) {
        add(int(d_control.size()), control_mcs(like.mcs), -1, 0);
    }
    bool all_resent = true;
    for (const int position : d_due) {
        const block& one = d_blocks[position];
        const auto size = int(one.data.size());
        if (std::any_of(earlier.begin(), earlier.end(), [&](const grant& sent) {
                return sent.number == number_of(position);
            })) {
            continue;
        }
        if (like.mcs.symbols(size) > room) {
            all_resent = false;
            continue;
        }
        constexpr int versions[] = { 0, 2, 3, 1 };
        const int with_crc = size + coding::packet_crc_bytes;
        const bool combines =
            coding::ldpc_layout(with_crc, like.mcs).combines_with({ with_crc, one.mcs });
        add(size, like.mcs, number_of(position),
            combines ? versions[one.parts_heard % 4] : 0);
    }
    int position = unsettled();
    int64_t left = d_new_bytes;
    for (const grant& sent : earlier) {
        if (position < harq::window && sent.number == number_of(position)) {
            left -= sent.bytes - harq::header_bytes;
            position++;
        }
    }
    const int size = block_size(like, room);
    while (left > 0 && position < harq::window && size >= smallest_block &&
           like.mcs.symbols(size) <= room) {
        const auto length = int(std::min<int64_t>(size, harq::header_bytes + left));
        // A short block has less coding gain. It is the last, so a lower code rate may
        // fill the room that is left.
        transport_format mcs = like.mcs;
        while (length < size && !own_mcs() && mcs.code > code_id::ldpc_fifth &&
               transport_format{ mcs.modulation, code_id(int(mcs.code) - 1) }.symbols(
                   length) <= room) {
            mcs.code = code_id(int(mcs.code) - 1);
        }
        add(length, mcs, number_of(position++), 0);
        left -= length - harq::header_bytes;
    }
    return all_resent && (left == 0 || position == harq::window);
}

void harq_sender::cut(int size)
{
    harq::block_header header{ d_session, d_oldest + uint32_t(d_blocks.size()) };
    bytes& data = d_blocks.emplace_back(block{ bytes(harq::header_bytes) }).data;
    while (int(data.size()) < size) {
        if (d_taken == 0 && header.first_start == harq::block_header::no_start) {
            header.first_start = int(data.size()) - harq::header_bytes;
        }
        const bytes& packet = d_queue.packets()[0].data;
        bytes framed(harq::length_bytes);
        coding::write_little_endian(framed.data(), harq::length_bytes, packet.size());
        framed.insert(framed.end(), packet.begin(), packet.end());
        const int count = std::min(int(framed.size()) - d_taken, size - int(data.size()));
        data.insert(data.end(), framed.begin() + d_taken,
                    framed.begin() + d_taken + count);
        if ((d_taken += count) == int(framed.size())) {
            d_queue.pop();
            d_taken = 0;
            d_counters["packets_sent"]++;
        }
    }
    header.write(data.data());
}

bytes harq_sender::take(const frame::packet_place& place, int64_t frame)
{
    if (place.number < 0) {
        return d_control;
    }
    const auto position = int((place.number - d_oldest) % frame::number_period);
    if (position == unsettled()) {
        cut(place.packet_bytes);
    }
    block& one = d_blocks[position];
    one.parts_heard = place.redundancy_version == 0 ? 0 : one.parts_heard;
    one.state = block::in_flight;
    one.frame = frame;
    one.stream = place.stream;
    one.mcs = place.format;
    d_counters[one.transmissions++ == 0 ? "blocks_sent" : "blocks_resent"]++;
    return one.data;
}

void harq_sender::judge(block& one, bool arrived, bool heard, error_counts& counts)
{
    if (one.transmissions == 1 && one.state == block::in_flight) {
        d_counters["blocks_answered"]++;
        d_counters["blocks_failed"] += arrived ? 0 : 1;
        if (arrived || heard) {
            counts[{ one.frame, one.stream }].blocks++;
            counts[{ one.frame, one.stream }].failed += arrived ? 0 : 1;
        }
    }
    if (arrived) {
        d_counters["bytes_acknowledged"] += one.data.size() - harq::header_bytes;
        one.state = block::settled;
    } else if (one.transmissions >= max_transmissions) {
        d_counters["blocks_abandoned"]++;
        one.state = block::settled;
    } else {
        one.parts_heard += heard ? 1 : 0;
        one.state = block::due;
    }
}

harq_sender::error_counts harq_sender::acknowledge(const acknowledgement& blocks,
                                                   const frames_heard& frames,
                                                   int64_t latest)
{
    error_counts counts;
    const int32_t cumulative = harq::distance(d_oldest, blocks.next);
    if (cumulative > unsettled()) {
        return counts; // The peer names blocks that were never sent.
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
        const int64_t age = latest - one.frame;
        if (arrived ? one.state != block::settled
                    : one.state == block::in_flight && age >= 0) {
            const bool heard = age == 0 || (age > 0 && age <= frames_heard::remembered &&
                                            (frames.earlier >> (age - 1) & 1) != 0);
            judge(one, arrived, heard, counts);
        }
    }
    for (; !d_blocks.empty() && d_blocks.front().state == block::settled; d_oldest++) {
        d_blocks.pop_front();
    }
    return counts;
}

} // namespace gr::stcdma::mac
