// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/block_planner.h"
#include <cmath>

namespace gr::stcdma::mac {

using coding::transport_format;
using frame::header_entry;

namespace {
// Each entry lengthens the header, which has room for about 40.
constexpr size_t most_entries = 28;
constexpr int smallest_block = 2 * arq::header_bytes;
} // namespace

block_planner::block_planner(const frame_mode& mode,
                             int64_t count,
                             int user,
                             bytes control)
    : d_mode(mode), d_count(count), d_user(user)
{
    const transmission_mode& sent = mode.transmission;
    const header_entry first{ user,
                              1,
                              0,
                              mode.profile.shape.data_codes,
                              0,
                              control_format(),
                              int(control.size()),
                              1,
                              {} };
    d_frame.header = { mode.profile,
                       frame::newest_format,
                       1,
                       int(count % frame::sequence_period),
                       sent.streams,
                       sent.precoding_weight,
                       { first } };
    d_frame.packets.push_back(std::move(control));
}

// A user's codes have one modulation in a frame, so only the code can protect it more.
transport_format block_planner::control_format() const
{
    return { d_mode.transmission.formats[0].modulation, coding::code_id::ldpc_fifth };
}

int block_planner::slots_needed(arq_sender* sender) const
{
    const transmission_mode& sent = d_mode.transmission;
    const transport_format& format = sent.formats[0];
    double symbols = control_format().symbols(int(d_frame.packets[0].size()));
    if (sender != nullptr) {
        for (const arq_sender::block* block : sender->due()) {
            symbols += format.symbols(int(block->data.size()));
        }
        constexpr int block_data = arq::max_block_bytes - arq::header_bytes;
        const int64_t fresh = std::min(sender->waiting_bytes(),
                                       int64_t(sender->window_room()) * block_data);
        const auto whole_blocks = int(fresh / block_data);
        // With room for two more headers, since the blocks may be cut shorter.
        const int rest = fresh > 0 ? int(fresh % block_data) + 3 * arq::header_bytes : 0;
        symbols += double(whole_blocks) * format.symbols(arq::max_block_bytes) +
                   (rest > 0 ? format.symbols(rest) : 0);
    }
    const double streams =
        sent.streams == 2 ? 1 + sent.formats[1].efficiency() / format.efficiency() : 1;
    return int(std::ceil(symbols / (streams * d_mode.profile.stream_symbols())));
}

phy::outgoing_frame block_planner::plan(arq_sender* sender, int most_slots)
{
    frame::frame_header& header = d_frame.header;
    const int slot_symbols = d_mode.profile.stream_symbols();
    const int control_symbols = control_format().symbols(int(d_frame.packets[0].size()));
    const std::vector<arq_sender::block*> due =
        sender != nullptr ? sender->due() : std::vector<arq_sender::block*>();
    const int first_symbols =
        sender == nullptr ? 0
                          : d_mode.transmission.formats[0].symbols(
                                due.empty() ? smallest_block : int(due[0]->data.size()));
    header.slots = std::max(std::min(slots_needed(sender), most_slots),
                            ceil_div(control_symbols + first_symbols, slot_symbols));
    for (int stream = 0; sender != nullptr && stream < header.streams; stream++) {
        fill_stream(*sender, stream,
                    header.slots * slot_symbols - (stream == 0 ? control_symbols : 0));
    }
    header.streams = header.entries.back().stream + 1;
    return std::move(d_frame);
}

//! The size of the fewest equal blocks that fill this room, so that they share one entry.
int block_planner::block_size(const transport_format& format, int room) const
{
    const int each =
        room / std::max(ceil_div(room, format.symbols(arq::max_block_bytes)), 1);
    int size = std::min(int(each * format.efficiency() / 8), arq::max_block_bytes);
    while (size >= smallest_block && format.symbols(size) > each) {
        size--;
    }
    return size;
}

void block_planner::fill_stream(arq_sender& sender, int stream, int room)
{
    const transport_format& format = d_mode.transmission.formats[stream];
    for (arq_sender::block* block : sender.due()) {
        if (const int symbols = format.symbols(int(block->data.size()));
            symbols <= room && d_frame.header.entries.size() < most_entries) {
            room -= symbols;
            add(sender, *block, stream, format);
        }
    }
    const int size = block_size(format, room);
    while (size >= smallest_block && format.symbols(size) <= room &&
           sender.waiting_bytes() > 0 && sender.window_room() > 0) {
        arq_sender::block& block = sender.cut(size);
        const auto length = int(block.data.size());
        transport_format used = format;
        // A short block has a weaker code. It is the last, so it can have the room that
        // is left.
        while (length < size && used.code > coding::code_id::ldpc_fifth) {
            const transport_format safer{ used.modulation,
                                          coding::code_id(int(used.code) - 1) };
            if (safer.symbols(length) > room) {
                break;
            }
            used = safer;
        }
        room -= used.symbols(length);
        add(sender, block, stream, used);
    }
}

void block_planner::add(arq_sender& sender,
                        arq_sender::block& block,
                        int stream,
                        const transport_format& format)
{
    const header_entry entry{ d_user,
                              1,
                              0,
                              d_mode.profile.shape.data_codes,
                              stream,
                              format,
                              int(block.data.size()),
                              1,
                              {},
                              int(block.sequence % frame::number_period),
                              arq_sender::redundancy_version(block, format) };
    header_entry& last = d_frame.header.entries.back();
    if (last.first_number >= 0 && last.stream == stream && last.format == format &&
        last.packet_bytes == entry.packet_bytes &&
        last.redundancy_version == entry.redundancy_version &&
        (last.first_number + last.packets) % frame::number_period == entry.first_number) {
        last.packets++;
    } else {
        d_frame.header.entries.push_back(entry);
    }
    d_frame.packets.push_back(block.data);
    sender.sent(block, { d_count, stream, format });
}

} // namespace gr::stcdma::mac
